package dev.flow.internal.worker.scratch;

import dev.flow.FlowException;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The folder of one attempt's {@code ctx.scratchDir()}, which is made on first use. */
public final class ScratchFolder {
  private final ScratchRootFolder area;
  private @Nullable Path path;
  private boolean hasAttemptEnded;

  public ScratchFolder(ScratchRootFolder area) {
    this.area = area;
  }

  public synchronized Path getOrCreate() {
    if (hasAttemptEnded) {
      throw new FlowException("ctx.scratchDir() was called after its attempt had ended.");
    }
    if (path == null) {
      path = area.createFolder();
    }
    return path;
  }

  public synchronized Optional<Path> ifCreated() {
    return Optional.ofNullable(path);
  }

  /** Throws if one of the result's files is about to be removed with this folder. */
  public void requireNoFileInside(Value result) {
    Optional<Path> folder = ifCreated();
    if (folder.isPresent()) {
      for (FileRef file : ValueTransforms.files(result)) {
        Path returned = Path.of(file.name()).toAbsolutePath();
        if (returned.normalize().startsWith(folder.get())
            || FileOperations.realPath(returned).startsWith(folder.get())) {
          throw new FlowException(
              "the task returned %s, but that file lies in ctx.scratchDir(), which is removed when the attempt ends. Move the file to ctx.output(name), and return that path."
                  .formatted(file.name()));
        }
      }
    }
  }

  /** Removes the folder. If another thread is doing so, waits until it has finished. */
  public synchronized void remove() {
    hasAttemptEnded = true;
    if (path != null) {
      ScratchRemoval.remove(path);
      path = null;
    }
  }
}
