package dev.flow.internal.store.folder;

import dev.flow.FlowException;
import dev.flow.internal.process.ProcessId;
import dev.flow.internal.store.FileOperations;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/**
 * The right to dispatch a run. Each holder creates the file of the next epoch, which only one rival
 * can do and which needs no file locks, and then counts up in it.
 */
public final class Lease implements AutoCloseable {
  public static final int FIRST_EPOCH = 1;

  private static final DocumentFile<Holder> FILE = new DocumentFile<>(Holder.class, 1);
  private static final Duration BEAT = Duration.ofSeconds(1);
  private static final Duration TIMEOUT = Duration.ofSeconds(15);
  private static final Duration YOUTH = Duration.ofMinutes(1);
  private static final Duration POLL_INTERVAL = Duration.ofMillis(100);

  private final RunFolder folder;
  private final int epoch;
  private final ProcessId self = ProcessId.current();
  private long beats;
  private boolean closed;

  /** A lease file's contents. The file is empty once the lease is given up. */
  record Holder(ProcessId process, long beats) {}

  private Lease(RunFolder folder, int epoch) {
    this.folder = folder;
    this.epoch = epoch;
  }

  /** Takes the lease, unless a live dispatcher has it or a rival is faster. */
  public static Optional<Lease> acquire(RunFolder folder) {
    int last = lastEpoch(folder);
    if (isHeld(folder, last, TIMEOUT)) {
      return Optional.empty();
    }
    Lease lease = new Lease(folder, last + 1);
    return FileOperations.publishIfAbsent(file(folder, lease.epoch), lease.contents(lease.self))
        ? Optional.of(lease.beating())
        : Optional.empty();
  }

  /** Goes on with a lease that was {@linkplain #handOver handed over} to this process. */
  public static Lease resume(RunFolder folder, int epoch) {
    return new Lease(folder, epoch).beating();
  }

  /** Whether a dispatcher is alive. For one on another host this takes a while to tell. */
  public static boolean isHeld(RunFolder folder) {
    return isHeld(folder, lastEpoch(folder), TIMEOUT);
  }

  static boolean isHeld(RunFolder folder, int epoch, Duration timeout) {
    Optional<Holder> first = read(folder, epoch);
    Optional<ProcessId> process = first.map(Holder::process);
    if (process.isEmpty() || process.get().isLocal()) {
      return process.isPresent() && process.get().isAlive();
    }
    // Hosts' clocks differ, so watch the counter for a while by our own.
    long start = System.nanoTime();
    while (System.nanoTime() - start < timeout.toNanos()) {
      LockSupport.parkNanos(POLL_INTERVAL.toNanos());
      Optional<Holder> now = read(folder, epoch);
      if (!now.equals(first)) {
        return now.isPresent();
      }
    }
    return false;
  }

  /** Whether its holder is the user who submitted the run. */
  public boolean isHeldByOwner() {
    try {
      return Files.getOwner(file(folder, epoch)).equals(Files.getOwner(folder.root()));
    } catch (IOException e) {
      throw FileOperations.cannot("read", file(folder, epoch), e);
    }
  }

  public int epoch() {
    return epoch;
  }

  /** How many holders in a row before this one died soon after they had taken it. */
  public int earlyDeathsBefore() {
    return (int)
        IntStream.iterate(
                epoch - 1,
                earlier ->
                    read(folder, earlier)
                        .filter(holder -> holder.beats() < YOUTH.dividedBy(BEAT))
                        .isPresent(),
                earlier -> earlier - 1)
            .count();
  }

  /** Whether a rival has found this holder dead and taken over. */
  public boolean isSuperseded() {
    return Files.exists(file(folder, epoch + 1));
  }

  /** Passes the lease to a process that was just started, with no moment at which nobody has it. */
  public synchronized void handOver(long pid) {
    write(ProcessId.of(pid));
    closed = true;
  }

  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      // Emptying the file needs no room, so it works on a full disk too.
      try {
        new FileOutputStream(file(folder, epoch).toFile()).close();
      } catch (IOException e) {
        // The lease lapses when this process ends.
      }
    }
  }

  private Lease beating() {
    Thread heart =
        new Thread(
            () -> {
              do {
                LockSupport.parkNanos(BEAT.toNanos());
              } while (beat());
            },
            "flow-lease");
    heart.setDaemon(true);
    heart.start();
    return this;
  }

  private synchronized boolean beat() {
    if (!closed) {
      beats++;
      try {
        write(self);
      } catch (FlowException | OutOfMemoryError e) {
        // The dispatcher meets the same trouble and reports it. The next beat tries again.
      }
    }
    return !closed;
  }

  private void write(ProcessId process) {
    FileOperations.publish(file(folder, epoch), contents(process));
  }

  private FileOperations.Contents contents(ProcessId process) {
    return FILE.contents(new Holder(process, beats));
  }

  /** The epoch of the last holder, which is below the first if there was none. */
  public static int lastEpoch(RunFolder folder) {
    return FileOperations.list(folder.leases()).stream()
        .map(FileOperations::name)
        .filter(name -> name.matches("\\d{1,9}"))
        .mapToInt(Integer::parseInt)
        .max()
        .orElse(FIRST_EPOCH - 1);
  }

  private static Optional<Holder> read(RunFolder folder, int epoch) {
    return FILE.read(file(folder, epoch));
  }

  private static Path file(RunFolder folder, int epoch) {
    return folder.leases().resolve(Integer.toString(epoch));
  }
}
