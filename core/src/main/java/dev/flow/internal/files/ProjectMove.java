package dev.flow.internal.files;

import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * A move or copy of a run directory, alone or with its project.
 *
 * @param folders the folders that have moved, the innermost first
 * @param until when the last run at the former place ended, as far as this copy knows. What the
 *     original has made since then is not here.
 */
public record ProjectMove(List<Folder> folders, Instant until) {

  /** One folder's former place, and its place now. */
  public record Folder(Path from, Path to) {}

  /** The folder that holds a run directory in the way that the former project did. */
  public static Optional<Path> projectAround(Path runDir, Path formerRunDir, Path formerProject) {
    if (!formerRunDir.startsWith(formerProject)) {
      return Optional.empty();
    }
    Path within = formerProject.relativize(formerRunDir);
    return Stream.iterate(runDir, Objects::nonNull, Path::getParent)
        .filter(folder -> folder.resolve(within).equals(runDir))
        .findFirst();
  }

  /** Where a file of the former place is now. Any other name is returned unchanged. */
  public String forward(String name) {
    return map(name, Folder::from, Folder::to);
  }

  /** Where a file was before the move. Any other name is returned unchanged. */
  public String backward(String name) {
    return map(name, Folder::to, Folder::from);
  }

  private String map(String name, Function<Folder, Path> source, Function<Folder, Path> target) {
    for (Folder folder : folders) {
      String from = source.apply(folder).toString();
      String to = target.apply(folder).toString();
      // If the target lies inside the source, a name within the target has been mapped already.
      if (isWithin(name, from) && !(isWithin(to, from) && isWithin(name, to))) {
        return to + name.substring(from.length());
      }
    }
    return name;
  }

  private static boolean isWithin(String name, String folder) {
    return name.equals(folder) || name.startsWith(folder + "/");
  }
}
