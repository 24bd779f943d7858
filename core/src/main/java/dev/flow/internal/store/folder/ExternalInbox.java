package dev.flow.internal.store.folder;

import dev.flow.Cause;
import dev.flow.State;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ExternalRequest;
import dev.flow.internal.store.ChecksummedFields;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.RecordCodec;
import dev.flow.internal.store.StoredFormats;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FieldWriter;
import dev.flow.internal.value.Value;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.List;
import java.util.Optional;

/**
 * The files through which other processes complete a run's external children: pending calls,
 * questions and child runs. A child is completed by creating its outcome file, which only the first
 * writer can do. A notification file then prompts the dispatcher to read the outcome.
 */
public final class ExternalInbox {
  private static final DocumentFile<Posted> OFFER = new DocumentFile<>(Posted.class, 1);
  private static final int SETTLEMENT_FORMAT = 1;
  private static final String SETTLED = "settled-v1-";
  private static final String HEARTBEAT = "heartbeat-v1-";
  private static final int SECRET_BYTES = 32;

  private final RunFolder folder;

  /** The contents of a request file. */
  record Posted(ExternalRequest request) {}

  /** Notifies the dispatcher that an external child has been completed or has sent a heartbeat. */
  public record Notice(Digest id, boolean isHeartbeat) {}

  public ExternalInbox(RunFolder folder) {
    this.folder = folder;
  }

  /** Stores the request for an external child, unless one is already stored. */
  public void offer(Digest id, ExternalRequest request) {
    if (Files.notExists(offerFile(id))) {
      FileOperations.createFolders(folder.outside());
      OFFER.publish(offerFile(id), new Posted(request));
    }
  }

  public Optional<ExternalRequest> requestOf(Digest id) {
    return OFFER.read(offerFile(id)).map(Posted::request);
  }

  /** Stores an external child's outcome. Returns false if the child already has one. */
  public boolean settle(Digest id, CallOutcome outcome) {
    FileOperations.createFolders(folder.outside());
    return FileOperations.publishIfAbsent(
        settlementFile(id),
        out ->
            out.write(
                ChecksummedFields.bytesOf(
                    RecordCodec.write(new FieldWriter().number(SETTLEMENT_FORMAT), outcome))));
  }

  public Optional<CallOutcome> settlementOf(Digest id) {
    try {
      Optional<CallOutcome> intact =
          ChecksummedFields.read(
              Files.readAllBytes(settlementFile(id)),
              in -> {
                StoredFormats.requireKnown(settlementFile(id), in.count(), SETTLEMENT_FORMAT);
                return RecordCodec.outcome(in);
              });
      return intact.or(
          () ->
              Optional.of(
                  AttemptOutcome.Failed.of(
                      Cause.LOST, "what it was given did not reach the disk whole")));
    } catch (NoSuchFileException e) {
      return Optional.empty();
    } catch (IOException e) {
      throw FileOperations.cannot("read", settlementFile(id), e);
    }
  }

  /** Whether an external child has an outcome other than success. */
  public boolean isSpent(Digest id) {
    return settlementOf(id).filter(outcome -> outcome.state() != State.SUCCEEDED).isPresent();
  }

  /**
   * Deletes an external child's outcome, unless it is a success, so that the child can be completed
   * again.
   */
  public void reopen(Digest id) {
    if (isSpent(id)) {
      FileOperations.delete(settlementFile(id));
    }
  }

  public void post(Notice notice) {
    FileOperations.publish(fileOf(notice), out -> {});
  }

  public boolean isPosted(Notice notice) {
    return Files.exists(fileOf(notice));
  }

  public List<Notice> notices() {
    return FileOperations.list(folder.requests()).stream()
        .map(FileOperations::name)
        .filter(name -> name.matches("(" + SETTLED + "|" + HEARTBEAT + ")[0-9a-f]{32}"))
        .map(
            name ->
                new Notice(
                    Digest.parse(name.substring(name.lastIndexOf('-') + 1)),
                    name.startsWith(HEARTBEAT)))
        .toList();
  }

  public void remove(Notice notice) {
    FileOperations.delete(fileOf(notice));
  }

  /**
   * Returns the secret from which the run's completion tokens are derived. Only the run's owner can
   * read it.
   */
  Value secret() {
    Path file = folder.outside().resolve("secret");
    try {
      if (Files.notExists(file)) {
        FileOperations.createFolders(folder.outside());
        byte[] random = new byte[SECRET_BYTES];
        new SecureRandom().nextBytes(random);
        FileOperations.publishPrivatelyIfAbsent(file, random);
      }
      return Value.ofBytes(Files.readAllBytes(file));
    } catch (IOException e) {
      throw FileOperations.cannot("read", file, e);
    }
  }

  private Path offerFile(Digest id) {
    return folder.outside().resolve(id + ".offer");
  }

  private Path settlementFile(Digest id) {
    return folder.outside().resolve(id + ".settled");
  }

  private Path fileOf(Notice notice) {
    return folder.requests().resolve((notice.isHeartbeat() ? HEARTBEAT : SETTLED) + notice.id());
  }
}
