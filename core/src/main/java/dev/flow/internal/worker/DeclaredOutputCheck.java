package dev.flow.internal.worker;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.internal.files.PathPrefixes;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.text.DidYouMean;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;

/** Finds and describes the paths of {@code ctx.output} that a task has not written. */
public final class DeclaredOutputCheck {
  private static final int MAX_LISTED = 10;

  private DeclaredOutputCheck() {}

  /** The outputs that neither exist nor are the prefix of files. */
  public static List<Path> among(Collection<Path> outputs) {
    PathPrefixes prefixes = new PathPrefixes();
    return outputs.stream().filter(prefixes::matchesNoFile).toList();
  }

  /** The failure of an attempt that lacks these outputs, of which there is at least one. */
  public static FlowException failure(List<Path> missing) {
    Path first = missing.get(0);
    List<String> others = namesOf(missing.subList(1, missing.size()));
    return new FlowException(
        "the task returned without writing its output %s. %s%s"
            .formatted(
                first,
                hintFor(first),
                others.isEmpty() ? "" : " Also missing: " + abbreviate(others)));
  }

  private static String hintFor(Path output) {
    if (Files.isSymbolicLink(output)) {
      return "It is a link to a file that does not exist.";
    }
    List<String> present = namesOf(FileOperations.list(requireNonNull(output.getParent())));
    if (present.isEmpty()) {
      return "Its folder is empty. Pass the path to the command, or set inWorkDir.";
    }
    return "Its folder holds: "
        + abbreviate(present)
        + DidYouMean.closest(FileOperations.name(output), present)
            .map(" Did you mean \"%s\"?"::formatted)
            .orElse("");
  }

  private static List<String> namesOf(List<Path> files) {
    return files.stream().map(FileOperations::name).toList();
  }

  private static String abbreviate(List<String> names) {
    return names.stream().limit(MAX_LISTED).collect(joining(", "))
        + (names.size() > MAX_LISTED ? " and %d more.".formatted(names.size() - MAX_LISTED) : ".");
  }
}
