package dev.flow.internal.protocol;

import dev.flow.internal.store.FileOperations;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A folder through which a dispatcher offers parcels of attempts to workers on a cluster. A worker
 * claims a parcel by renaming it, and so does the dispatcher to withdraw it; of any rivals, only
 * one succeeds.
 */
public final class FileWorkQueue {
  public static final String REPLY = ".reply";
  public static final String TAKEN_REPLY = ".heard";

  public static final String DISMISSAL = ".dismissed";
  private static final String OWNER = "@";
  private static final String FIRST_ONLY = ".first";

  private final Path folder;
  private final Map<String, TaskSetup> setups = new HashMap<>();

  /** A parcel that an allocation has taken. */
  public record Claim(String batch, String allocation) {}

  public FileWorkQueue(Path folder) {
    this.folder = folder;
  }

  public Path folder() {
    return folder;
  }

  /**
   * Names a parcel, so that parcels sort in the order that they were made.
   *
   * @param epoch the dispatcher's, since another may go on with the tray
   * @param firstOnly whether only a worker that has all its time left may claim it
   */
  public static String batchName(int epoch, long sequence, boolean firstOnly) {
    return padded(epoch, 6) + "-" + padded(sequence, 9) + (firstOnly ? FIRST_ONLY : "");
  }

  private static String padded(long number, int width) {
    String digits = Long.toString(number);
    return "0".repeat(Math.max(0, width - digits.length())) + digits;
  }

  public static boolean isFirstOnly(String batch) {
    return batch.endsWith(FIRST_ONLY);
  }

  public void create(WorkerConfig config, WorkerClaimLimits claimLimits) {
    List.of(open(), taken(), folder.resolve("setups"), notes())
        .forEach(FileOperations::createFolders);
    FileOperations.publish(
        folder.resolve("assignment"), out -> new WorkerInputWriter(out).write(config));
    WorkerClaimLimits.FILE.publish(folder.resolve("terms"), claimLimits);
  }

  public WorkerConfig config() throws IOException {
    try (InputStream in = Files.newInputStream(folder.resolve("assignment"))) {
      return new WorkerInputReader(in).config();
    }
  }

  public WorkerClaimLimits claimLimits() throws IOException {
    return WorkerClaimLimits.FILE
        .read(folder.resolve("terms"))
        .orElseThrow(() -> new IOException(folder + " has no terms"));
  }

  /** Offers attempts of one task. What they share is written once, beside the parcels. */
  public void offer(String batch, List<Attempt> attempts) {
    TaskSetup setup = attempts.get(0).setup();
    if (setups.putIfAbsent(setup.task(), setup) == null) {
      FileOperations.publish(
          setupFile(setup.task()), out -> new WorkerInputWriter(out).write(setup));
    }
    FileOperations.publish(
        open().resolve(batch), out -> new WorkerInputWriter(out).write(attempts));
  }

  /** Returns false if a worker was faster. */
  public boolean withdraw(String batch) {
    Claim own = new Claim(batch, "dispatcher");
    boolean won = claim(own);
    discard(own);
    return won;
  }

  /** The parcels that are on offer, oldest first. */
  public List<String> offers() {
    return FileOperations.list(open()).stream().map(FileOperations::name).toList();
  }

  public List<Claim> claims() {
    return FileOperations.list(taken()).stream()
        .map(file -> FileOperations.name(file).split(OWNER, -1))
        .filter(parts -> parts.length == 2)
        .map(parts -> new Claim(parts[0], parts[1]))
        .toList();
  }

  /** Returns false if another worker or the dispatcher was faster. */
  public boolean claim(Claim claim) {
    try {
      Files.move(open().resolve(claim.batch()), fileOf(claim), StandardCopyOption.ATOMIC_MOVE);
      return true;
    } catch (NoSuchFileException e) {
      // NFS repeats a rename whose answer was lost, and then reports that the second one failed.
      return Files.exists(fileOf(claim));
    } catch (IOException e) {
      throw FileOperations.cannot("write", taken(), e);
    }
  }

  /** The attempts of a parcel that is on offer; none if it no longer is. */
  public List<Attempt> read(String batch) {
    return read(open().resolve(batch));
  }

  public List<Attempt> read(Claim claim) {
    return read(fileOf(claim));
  }

  /** Forgets a parcel that no more is to be heard of. */
  public void discard(Claim claim) {
    FileOperations.delete(fileOf(claim));
  }

  private List<Attempt> read(Path file) {
    try (InputStream in = new FileInputStream(file.toFile())) {
      WorkerInputReader orders =
          new WorkerInputReader(in, task -> setups.computeIfAbsent(task, this::readSetup));
      List<Attempt> attempts = new ArrayList<>();
      for (List<Attempt> next = orders.next(); !next.isEmpty(); next = orders.next()) {
        attempts.addAll(next);
      }
      return attempts;
    } catch (IOException e) {
      if (Files.notExists(file)) {
        return List.of();
      }
      throw FileOperations.cannot("read", file, e);
    }
  }

  private TaskSetup readSetup(String task) {
    try (InputStream in = new FileInputStream(setupFile(task).toFile())) {
      return new WorkerInputReader(in).setup();
    } catch (IOException e) {
      throw FileOperations.cannot("read", setupFile(task), e);
    }
  }

  /** Leaves a reply for a worker, in the place of any that it has not taken. */
  public void reply(String allocation, Reply reply) {
    FileOperations.publish(
        notes().resolve(allocation + REPLY),
        out -> new WorkerInputWriter(out).writeReplies(List.of(reply)));
  }

  public Optional<Reply> takeReply(String allocation) {
    Path taken = notes().resolve(allocation + TAKEN_REPLY);
    try {
      // Moved aside, so that one which arrives meanwhile is not lost.

      Files.move(notes().resolve(allocation + REPLY), taken, StandardCopyOption.ATOMIC_MOVE);
      try (InputStream in = new FileInputStream(taken.toFile())) {
        return Optional.of(new WorkerInputReader(in).reply());
      }
    } catch (NoSuchFileException none) {
      return Optional.empty();
    } catch (IOException e) {
      throw FileOperations.cannot("read", taken, e);
    }
  }

  /** Asks a worker that is waiting for parcels to end. */
  public void dismiss(String allocation) {
    FileOperations.publish(notes().resolve(allocation + DISMISSAL), out -> {});
  }

  public boolean isDismissed(String allocation) {
    return Files.exists(notes().resolve(allocation + DISMISSAL));
  }

  /** Where the scripts of allocations leave word, each in files that start with its name. */
  public Path notes() {
    return folder.resolve("notes");
  }

  private Path open() {
    return folder.resolve("open");
  }

  private Path taken() {
    return folder.resolve("taken");
  }

  private Path fileOf(Claim claim) {
    return taken().resolve(claim.batch() + OWNER + claim.allocation());
  }

  private Path setupFile(String task) {
    return folder.resolve("setups").resolve(task);
  }
}
