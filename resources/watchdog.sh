# Outlives the program that started it, to kill its builds after a crash or kill -9.
# $1 marks their environments. Each input line lists the process groups that are alive; the input ends with the program.
trap '' INT TERM HUP
groups=
while read -r line; do groups=$line; done
for group in $groups; do kill -s KILL -- "-$group" 2>/dev/null; done
for file in $(grep -lsF -- "$1" /proc/[0-9]*/environ); do
  pid=${file#/proc/}
  kill -s KILL "${pid%/environ}" 2>/dev/null
done
