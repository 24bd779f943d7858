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
 * The exclusive right to dispatch a run. A process acquires the lease by creating the file of the
 * next epoch, which only one process can do and which needs no file locks.
 *
 * <p>Example: dispatcher A holds {@code leases/1}, and rewrites it every second with its process id
 * and a rising heartbeat count. A's host freezes. B and C, on other hosts, see the count stay at 42
 * for 15 seconds, and both try to create {@code leases/2}. Only B succeeds. B writes epoch 2 to the
 * run's database, so A's next transaction fails if A ever continues.
 *
 * <p>A holder on the same host is checked as a process, with no wait.
 */
public final class Lease implements AutoCloseable {
  public static final int FIRST_EPOCH = 1;

  private static final DocumentFile<Holder> FILE = new DocumentFile<>(Holder.class, 1);
  private static final Duration HEARTBEAT_INTERVAL = Duration.ofSeconds(1);
  private static final Duration HEARTBEAT_TIMEOUT = Duration.ofSeconds(15);
  private static final Duration EARLY_DEATH_THRESHOLD = Duration.ofMinutes(1);
  private static final Duration POLL_INTERVAL = Duration.ofMillis(100);

  private final RunFolder folder;
  private final int epoch;
  private final ProcessId self = ProcessId.current();
  private long beats;
  private boolean closed;

  /**
   * A lease file's contents. The file is empty once the lease is released.
   *
   * @param beats the number of heartbeats so far
   */
  record Holder(ProcessId process, long beats) {}

  private Lease(RunFolder folder, int epoch) {
    this.folder = folder;
    this.epoch = epoch;
  }

  /**
   * Acquires the lease. Returns empty if a live dispatcher holds it, or if another process acquires
   * it first.
   */
  public static Optional<Lease> acquire(RunFolder folder) {
    int last = lastEpoch(folder);
    if (isHeld(folder, last, HEARTBEAT_TIMEOUT)) {
      return Optional.empty();
    }
    Lease lease = new Lease(folder, last + 1);
    return FileOperations.createIfAbsent(file(folder, lease.epoch), lease.contents(lease.self))
        ? Optional.of(lease.startHeartbeat())
        : Optional.empty();
  }

  /**
   * Starts the heartbeat of a lease that was {@linkplain #handOver handed over} to this process.
   */
  public static Lease resume(RunFolder folder, int epoch) {
    return new Lease(folder, epoch).startHeartbeat();
  }

  /**
   * Whether a live dispatcher holds the lease. For a holder on another host, this blocks until the
   * next heartbeat or the timeout.
   */
  public static boolean isHeld(RunFolder folder) {
    return isHeld(folder, lastEpoch(folder), HEARTBEAT_TIMEOUT);
  }

  /**
   * Whether the lease is certainly free: it was released, or its holder was a process on this host
   * that has ended. A silent holder on another host may only be stopped, and so does not count.
   */
  public static boolean isCertainlyFree(RunFolder folder) {
    return read(folder, lastEpoch(folder)).map(holder -> holder.process().hasEnded()).orElse(true);
  }

  static boolean isHeld(RunFolder folder, int epoch, Duration timeout) {
    Optional<Holder> first = read(folder, epoch);
    Optional<ProcessId> process = first.map(Holder::process);
    if (process.isEmpty() || process.get().isLocal()) {
      return process.isPresent() && process.get().isAlive();
    }
    // Hosts' clocks differ, so poll the heartbeat count and time the wait by the local clock.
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

  /** Whether the lease's holder is the user who submitted the run. */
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

  /**
   * Counts the consecutive holders just before this one that died soon after acquiring the lease.
   */
  public int earlyDeathsBefore() {
    return (int)
        IntStream.iterate(
                epoch - 1,
                earlier ->
                    read(folder, earlier)
                        .filter(
                            holder ->
                                holder.beats()
                                    < EARLY_DEATH_THRESHOLD.dividedBy(HEARTBEAT_INTERVAL))
                        .isPresent(),
                earlier -> earlier - 1)
            .count();
  }

  /** Whether another process has judged this holder dead and taken over. */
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
      // Emptying the file needs no disk space, so it works on a full disk too.
      try {
        new FileOutputStream(file(folder, epoch).toFile()).close();
      } catch (IOException e) {
        // The lease lapses when this process ends.
      }
    }
  }

  private Lease startHeartbeat() {
    Thread heartbeatThread =
        new Thread(
            () -> {
              do {
                LockSupport.parkNanos(HEARTBEAT_INTERVAL.toNanos());
              } while (writeHeartbeat());
            },
            "flow-lease");
    heartbeatThread.setDaemon(true);
    heartbeatThread.start();
    return this;
  }

  private synchronized boolean writeHeartbeat() {
    if (!closed) {
      beats++;
      try {
        write(self);
      } catch (FlowException | OutOfMemoryError e) {
        // The dispatcher hits the same error and reports it. The next heartbeat tries again.
      }
    }
    return !closed;
  }

  private void write(ProcessId process) {
    FileOperations.writeAtomically(file(folder, epoch), contents(process));
  }

  private FileOperations.Contents contents(ProcessId process) {
    return FILE.contents(new Holder(process, beats));
  }

  /** The epoch of the last holder; less than {@link #FIRST_EPOCH} if there was none. */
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
