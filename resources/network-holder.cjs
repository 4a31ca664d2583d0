// Keeps one build's network namespace alive. It opens sockets there, and hands them to the validator, which serves them.
const { createSocket } = require('node:dgram');
const { createServer } = require('node:net');

process.on('disconnect', () => process.exit());
process.on('message', ({ id, kind, address, port }) => {
  const socket = kind === 'udp' ? createSocket('udp4') : createServer();
  const handOver = () => process.send({ id }, socket, () => socket.close());
  socket.once('error', ({ message }) => process.send({ id, error: message }));
  if (kind === 'udp') socket.bind(port, address, handOver);
  else socket.listen(port, address, handOver);
});
process.send({ id: 0, pid: process.pid });
