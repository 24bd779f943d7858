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
  private static final DocumentFile<RequestFile> REQUEST_FILE =
      new DocumentFile<>(RequestFile.class, 1);
  private static final int OUTCOME_FORMAT = 1;
  private static final String COMPLETED_PREFIX = "settled-v1-";
  private static final String HEARTBEAT_PREFIX = "heartbeat-v1-";
  private static final int SECRET_BYTES = 32;

  private final RunFolder folder;

  /** The contents of a request file. */
  record RequestFile(ExternalRequest request) {}

  /** Notifies the dispatcher that an external child has been completed or has sent a heartbeat. */
  public record Notification(Digest id, boolean isHeartbeat) {}

  public ExternalInbox(RunFolder folder) {
    this.folder = folder;
  }

  /** Stores the request for an external child, unless one is already stored. */
  public void storeRequest(Digest id, ExternalRequest request) {
    if (Files.notExists(requestFile(id))) {
      FileOperations.createFolders(folder.externalInbox());
      REQUEST_FILE.writeAtomically(requestFile(id), new RequestFile(request));
    }
  }

  public Optional<ExternalRequest> requestOf(Digest id) {
    return REQUEST_FILE.read(requestFile(id)).map(RequestFile::request);
  }

  /** Stores an external child's outcome. Returns false if the child already has one. */
  public boolean complete(Digest id, CallOutcome outcome) {
    FileOperations.createFolders(folder.externalInbox());
    return FileOperations.createIfAbsent(
        outcomeFile(id),
        out ->
            out.write(
                ChecksummedFields.bytesOf(
                    RecordCodec.write(new FieldWriter().number(OUTCOME_FORMAT), outcome))));
  }

  public Optional<CallOutcome> outcomeOf(Digest id) {
    try {
      Optional<CallOutcome> intact =
          ChecksummedFields.read(
              Files.readAllBytes(outcomeFile(id)),
              in -> {
                StoredFormats.requireSupportedFormat(outcomeFile(id), in.count(), OUTCOME_FORMAT);
                return RecordCodec.readOutcome(in);
              });
      return intact.or(
          () ->
              Optional.of(
                  AttemptOutcome.Failed.of(
                      Cause.LOST, "what it was given did not reach the disk whole")));
    } catch (NoSuchFileException e) {
      return Optional.empty();
    } catch (IOException e) {
      throw FileOperations.cannot("read", outcomeFile(id), e);
    }
  }

  /** Whether an external child has an outcome other than success. */
  public boolean hasEndedWithoutSuccess(Digest id) {
    return outcomeOf(id).filter(outcome -> outcome.state() != State.SUCCEEDED).isPresent();
  }

  /**
   * Deletes an external child's outcome, unless it is a success, so that the child can be completed
   * again.
   */
  public void clearUnsuccessfulOutcome(Digest id) {
    if (hasEndedWithoutSuccess(id)) {
      FileOperations.delete(outcomeFile(id));
    }
  }

  public void sendNotification(Notification notification) {
    FileOperations.writeAtomically(notificationFile(notification), out -> {});
  }

  public boolean hasNotification(Notification notification) {
    return Files.exists(notificationFile(notification));
  }

  public List<Notification> notifications() {
    return FileOperations.list(folder.requests()).stream()
        .map(FileOperations::name)
        .filter(
            name -> name.matches("(" + COMPLETED_PREFIX + "|" + HEARTBEAT_PREFIX + ")[0-9a-f]{32}"))
        .map(
            name ->
                new Notification(
                    Digest.parse(name.substring(name.lastIndexOf('-') + 1)),
                    name.startsWith(HEARTBEAT_PREFIX)))
        .toList();
  }

  public void removeNotification(Notification notification) {
    FileOperations.delete(notificationFile(notification));
  }

  /**
   * Returns the secret from which the run's completion tokens are derived. Only the run's owner can
   * read it.
   */
  Value secret() {
    Path file = folder.externalInbox().resolve("secret");
    try {
      if (Files.notExists(file)) {
        FileOperations.createFolders(folder.externalInbox());
        byte[] random = new byte[SECRET_BYTES];
        new SecureRandom().nextBytes(random);
        FileOperations.createPrivateIfAbsent(file, random);
      }
      return Value.ofBytes(Files.readAllBytes(file));
    } catch (IOException e) {
      throw FileOperations.cannot("read", file, e);
    }
  }

  private Path requestFile(Digest id) {
    return folder.externalInbox().resolve(id + ".offer");
  }

  private Path outcomeFile(Digest id) {
    return folder.externalInbox().resolve(id + ".settled");
  }

  private Path notificationFile(Notification notification) {
    return folder
        .requests()
        .resolve(
            (notification.isHeartbeat() ? HEARTBEAT_PREFIX : COMPLETED_PREFIX) + notification.id());
  }
}
