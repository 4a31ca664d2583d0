# Prints "address port" for each connection on this namespace's loopback that finds nobody listening.
# It is Perl because Node has no raw sockets. It ends with its standard input.
use strict;
use Socket;

$| = 1;
socket(my $packets, AF_INET, SOCK_RAW, 6) or die "$!\n";
print "ready\n";
my ($watched, %seen) = ('');
vec($watched, $_, 1) = 1 for fileno(STDIN), fileno($packets);
while (keys %seen < 1000 && select(my $readable = $watched, undef, undef, undef)) {
  last if vec($readable, fileno(STDIN), 1);
  recv($packets, my $packet, 80, 0);
  my $header = 4 * (ord($packet) & 15);
  my ($port, $sequence, $flags) = unpack("x$header n x2 N x5 C", $packet);
  # A closed port answers with RST and ACK, and no sequence number.
  next unless $flags == 0x14 && $sequence == 0;
  my $endpoint = inet_ntoa(substr($packet, 12, 4)) . " $port";
  print "$endpoint\n" unless $seen{$endpoint}++;
}
