# shellcheck shell=bash
# Power cuts for the scratch disk of scripts/crash-test.

source "$scripts/rigs/disk.sh"

# cut_power MARKER: creates the marker, and at once stops the disk. What the kernel has not yet written to it is lost.
cut_power() {
  # On a directory that is not our mount, this would stop the machine's own disk.
  [[ $(findmnt -n -o SOURCE --mountpoint "$work/disk") == "$loop" ]] || die "the scratch disk is not mounted"
  # One process makes all the cuts, since the writer would run on for as long as Python takes to start.
  [[ -n ${cutter_PID-} ]] || coproc cutter {
    exec python3 -I -S -c 'import fcntl, os, struct, sys
EXT4_IOC_SHUTDOWN, NOLOGFLUSH = 0x8004587D, struct.pack("I", 2)
for marker in sys.stdin:
    disk = os.open(sys.argv[1], os.O_RDONLY)
    os.close(os.open(marker[:-1], os.O_CREAT | os.O_WRONLY))
    fcntl.ioctl(disk, EXT4_IOC_SHUTDOWN, NOLOGFLUSH)
    os.close(disk)
    print(flush=True)' "$work/disk"
  }
  echo "$1" >&"${cutter[1]}" && read -r -u "${cutter[0]}"
}

restore_power() {
  unmount "$work/disk"
  mount "$loop" "$work/disk"
}
