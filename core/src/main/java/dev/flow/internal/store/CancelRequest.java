package dev.flow.internal.store;

import dev.flow.internal.value.Documents;
import dev.flow.internal.value.Value;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/**
 * Asks a run's dispatcher to stop one task, or all.
 *
 * @param task empty for the whole run
 */
public record CancelRequest(Optional<String> task) {
  private static final String PREFIX = "cancel-v1-";

  public void publish(RunFolder folder) {
    Disk.publish(
        folder.requests().resolve(PREFIX + UUID.randomUUID()),
        out -> out.write(Documents.write(CancelRequest.class, this).bytes()));
  }

  /** Removes and returns the requests that are waiting. */
  public static List<CancelRequest> takeAll(RunFolder folder) {
    List<CancelRequest> requests = new ArrayList<>();
    for (Path file : Disk.list(folder.requests())) {
      if (Disk.name(file).startsWith(PREFIX)) {
        try {
          requests.add(
              Documents.read(CancelRequest.class, Value.ofBytes(Files.readAllBytes(file))));
        } catch (IOException e) {
          throw Disk.cannot("read", file, e);
        }
        Disk.delete(file);
      }
    }
    return requests;
  }
}
