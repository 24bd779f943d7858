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
 * A work queue in a shared folder, through which the dispatcher offers batches of attempts to
 * cluster workers.
 *
 * <p>For example, the dispatcher of epoch 1 has offered two batches of the task {@code align}, and
 * the worker in allocation {@code slurm-1-2-0} has claimed the first:
 *
 * <pre>
 * batches/slurm-1-1/
 *   assignment                           the WorkerConfig
 *   terms                                the WorkerClaimLimits
 *   setups/align                         the SharedAttemptData that both batches share
 *   open/000001-000000002                a batch on offer
 *   taken/000001-000000001@slurm-1-2-0   a claimed batch, and its owner
 *   notes/slurm-1-2-0.reply              the dispatcher's latest Reply to that worker
 * </pre>
 *
 * <p>A worker claims the second batch by renaming it from {@code open} to {@code taken}. The
 * dispatcher withdraws a batch with the same rename. The rename is atomic, so only one process gets
 * the batch.
 */
public final class FileWorkQueue {
  public static final String REPLY_SUFFIX = ".reply";
  public static final String TAKEN_REPLY_SUFFIX = ".heard";

  public static final String DISMISSAL_SUFFIX = ".dismissed";
  private static final String OWNER_SEPARATOR = "@";
  private static final String FIRST_ONLY_SUFFIX = ".first";

  private final Path folder;
  private final Map<String, SharedAttemptData> setups = new HashMap<>();

  /** A batch, and the allocation that claims it. */
  public record Claim(String batch, String allocation) {}

  public FileWorkQueue(Path folder) {
    this.folder = folder;
  }

  public Path folder() {
    return folder;
  }

  /**
   * Names a batch, so that batches sort in the order in which they were created.
   *
   * @param epoch the dispatcher's lease epoch, since a later dispatcher may add to the same queue
   * @param firstOnly whether a worker may claim the batch only as its first, with all its time left
   */
  public static String batchName(int epoch, long sequence, boolean firstOnly) {
    return padded(epoch, 6) + "-" + padded(sequence, 9) + (firstOnly ? FIRST_ONLY_SUFFIX : "");
  }

  private static String padded(long number, int width) {
    String digits = Long.toString(number);
    return "0".repeat(Math.max(0, width - digits.length())) + digits;
  }

  public static boolean isFirstOnly(String batch) {
    return batch.endsWith(FIRST_ONLY_SUFFIX);
  }

  public void create(WorkerConfig config, WorkerClaimLimits claimLimits) {
    List.of(openFolder(), takenFolder(), folder.resolve("setups"), messageFolder())
        .forEach(FileOperations::createFolders);
    FileOperations.writeAtomically(
        folder.resolve("assignment"), out -> new WorkerInputWriter(out).write(config));
    WorkerClaimLimits.FILE.writeAtomically(folder.resolve("terms"), claimLimits);
  }

  public WorkerConfig config() throws IOException {
    try (InputStream in = Files.newInputStream(folder.resolve("assignment"))) {
      return new WorkerInputReader(in).readConfig();
    }
  }

  public WorkerClaimLimits claimLimits() throws IOException {
    return WorkerClaimLimits.FILE
        .read(folder.resolve("terms"))
        .orElseThrow(() -> new IOException(folder + " has no claim limits"));
  }

  /** Offers a batch of attempts of one task. The task's setup is written once, to its own file. */
  public void offer(String batch, List<Attempt> attempts) {
    SharedAttemptData setup = attempts.get(0).setup();
    if (setups.putIfAbsent(setup.task(), setup) == null) {
      FileOperations.writeAtomically(
          setupFile(setup.task()), out -> new WorkerInputWriter(out).write(setup));
    }
    FileOperations.writeAtomically(
        openFolder().resolve(batch), out -> new WorkerInputWriter(out).write(attempts));
  }

  /** Removes a batch from the queue. Returns false if a worker claimed it first. */
  public boolean withdraw(String batch) {
    Claim dispatcherClaim = new Claim(batch, "dispatcher");
    boolean won = claim(dispatcherClaim);
    discard(dispatcherClaim);
    return won;
  }

  /** The names of the unclaimed batches, oldest first. */
  public List<String> offeredBatches() {
    return FileOperations.list(openFolder()).stream().map(FileOperations::name).toList();
  }

  public List<Claim> claims() {
    return FileOperations.list(takenFolder()).stream()
        .map(file -> FileOperations.name(file).split(OWNER_SEPARATOR, -1))
        .filter(parts -> parts.length == 2)
        .map(parts -> new Claim(parts[0], parts[1]))
        .toList();
  }

  /** Claims a batch. Returns false if another worker or the dispatcher took it first. */
  public boolean claim(Claim claim) {
    try {
      Files.move(
          openFolder().resolve(claim.batch()), fileOf(claim), StandardCopyOption.ATOMIC_MOVE);
      return true;
    } catch (NoSuchFileException e) {
      // NFS retries a rename whose response was lost, and then reports that the retry failed.
      return Files.exists(fileOf(claim));
    } catch (IOException e) {
      throw FileOperations.cannot("write", takenFolder(), e);
    }
  }

  /** Reads an unclaimed batch. Returns an empty list if the batch is no longer on offer. */
  public List<Attempt> read(String batch) {
    return read(openFolder().resolve(batch));
  }

  public List<Attempt> read(Claim claim) {
    return read(fileOf(claim));
  }

  /** Deletes a claimed batch for which no more reports are expected. */
  public void discard(Claim claim) {
    FileOperations.delete(fileOf(claim));
  }

  private List<Attempt> read(Path file) {
    try (InputStream in = new FileInputStream(file.toFile())) {
      WorkerInputReader reader =
          new WorkerInputReader(in, task -> setups.computeIfAbsent(task, this::readSetup));
      List<Attempt> attempts = new ArrayList<>();
      for (List<Attempt> next = reader.next(); !next.isEmpty(); next = reader.next()) {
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

  private SharedAttemptData readSetup(String task) {
    try (InputStream in = new FileInputStream(setupFile(task).toFile())) {
      return new WorkerInputReader(in).readSetup();
    } catch (IOException e) {
      throw FileOperations.cannot("read", setupFile(task), e);
    }
  }

  /** Writes a reply for a worker, replacing any reply that the worker has not taken yet. */
  public void writeReply(String allocation, Reply reply) {
    FileOperations.writeAtomically(
        messageFolder().resolve(allocation + REPLY_SUFFIX),
        out -> new WorkerInputWriter(out).writeReplies(List.of(reply)));
  }

  public Optional<Reply> takeReply(String allocation) {
    Path taken = messageFolder().resolve(allocation + TAKEN_REPLY_SUFFIX);
    try {
      // Rename before reading, so that a reply which arrives meanwhile is not lost.

      Files.move(
          messageFolder().resolve(allocation + REPLY_SUFFIX),
          taken,
          StandardCopyOption.ATOMIC_MOVE);
      try (InputStream in = new FileInputStream(taken.toFile())) {
        return Optional.of(new WorkerInputReader(in).readReply());
      }
    } catch (NoSuchFileException none) {
      return Optional.empty();
    } catch (IOException e) {
      throw FileOperations.cannot("read", taken, e);
    }
  }

  /** Asks a worker that is waiting for batches to exit. */
  public void dismiss(String allocation) {
    FileOperations.writeAtomically(
        messageFolder().resolve(allocation + DISMISSAL_SUFFIX), out -> {});
  }

  public boolean isDismissed(String allocation) {
    return Files.exists(messageFolder().resolve(allocation + DISMISSAL_SUFFIX));
  }

  /**
   * The folder for replies, dismissals, and the exit statuses and warnings that job scripts write.
   * Each file's name starts with the name of its allocation.
   */
  public Path messageFolder() {
    return folder.resolve("notes");
  }

  private Path openFolder() {
    return folder.resolve("open");
  }

  private Path takenFolder() {
    return folder.resolve("taken");
  }

  private Path fileOf(Claim claim) {
    return takenFolder().resolve(claim.batch() + OWNER_SEPARATOR + claim.allocation());
  }

  private Path setupFile(String task) {
    return folder.resolve("setups").resolve(task);
  }
}
