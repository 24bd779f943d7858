package dev.flow.internal.store.folder;

import dev.flow.internal.model.RunId;
import dev.flow.internal.store.FileOperations;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A folder that Flow made for one call, as {@code RUN_DIR/.flow/RUN_ID/work/TASK/NAME}. */
public record WorkFolder(RunFolder run, String task, String name) {
  private static final Pattern PATH =
      Pattern.compile("(.*)/\\.flow/([^/]+)/work/([^/]+)/([^/]+)(/.*)?", Pattern.DOTALL);
  public static final String CHECKPOINT_MARK = "-checkpoint-";

  /** The work folder that an absolute path is, or lies in. Does not look at the disk. */
  public static Optional<WorkFolder> containing(String path) {
    if (!path.contains(RunFolder.STATE_FOLDER) || !path.startsWith("/")) {
      return Optional.empty();
    }
    Matcher parts = PATH.matcher(Path.of(path).normalize().toString());
    return parts.matches()
        ? Optional.of(
            new WorkFolder(
                new RunFolder(Path.of("/", parts.group(1)), new RunId(parts.group(2))),
                parts.group(3),
                parts.group(4)))
        : Optional.empty();
  }

  /** The work folders that a run's calls have made. */
  public static List<WorkFolder> allOf(RunFolder run) {
    return FileOperations.list(run.work()).stream()
        .flatMap(
            task ->
                FileOperations.list(task).stream()
                    .filter(folder -> Files.isDirectory(folder, LinkOption.NOFOLLOW_LINKS))
                    .map(
                        folder ->
                            new WorkFolder(
                                run, FileOperations.name(task), FileOperations.name(folder))))
        .toList();
  }

  public Path path() {
    return run.work().resolve(task).resolve(name);
  }

  /** Names the folder in a way that survives a move of its run directory. */
  public String id() {
    return run.id().text() + "/" + task + "/" + name;
  }

  /** The id of the run in a folder's {@link #id}. */
  public static String runIdIn(String id) {
    return id.substring(0, id.indexOf('/'));
  }

  /** Whether several attempts share the folder, as {@code ctx.checkpointDir()}. */
  public boolean isCheckpoint() {
    return name.contains(CHECKPOINT_MARK);
  }

  /** The name of a file within this folder; empty text for the folder itself. */
  public String nameOf(String file) {
    return path().relativize(Path.of(file).normalize()).toString();
  }
}
