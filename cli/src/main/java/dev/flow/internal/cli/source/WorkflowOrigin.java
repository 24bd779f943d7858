package dev.flow.internal.cli.source;

import static java.util.stream.Collectors.joining;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Where a workflow comes from. A run keeps it, so that a retry can build the workflow again.
 *
 * @param searched whether the location is merely the current directory, which may hold anything
 */
public record WorkflowOrigin(
    Path location, boolean searched, Optional<String> className, List<Path> libraries) {
  private static final String LOCATION = "location";
  private static final String SEARCHED = "searched";
  private static final String CLASS = "class";
  private static final String LIBRARIES = "libraries";
  private static final String DIGEST = "digest";

  /** From the command line, where a library such as {@code lib/*} means the jars in that folder. */
  public static WorkflowOrigin of(
      Path workingDir,
      Optional<Path> location,
      Optional<String> className,
      List<String> libraries) {
    return new WorkflowOrigin(
        location.map(workingDir::resolve).orElse(workingDir).normalize(),
        location.isEmpty(),
        className,
        libraries.stream()
            .filter(entry -> !entry.isEmpty())
            .map(entry -> workingDir.resolve(entry).normalize())
            .flatMap(WorkflowOrigin::expand)
            .toList());
  }

  /** Empty if the run was not submitted by this command. */
  public static Optional<WorkflowOrigin> fromNotes(Map<String, String> notes) {
    return Optional.ofNullable(notes.get(LOCATION))
        .map(
            location ->
                new WorkflowOrigin(
                    Path.of(location),
                    Boolean.parseBoolean(notes.get(SEARCHED)),
                    Optional.ofNullable(notes.get(CLASS)),
                    notes.getOrDefault(LIBRARIES, "").lines().map(Path::of).toList()));
  }

  /** The notes differ exactly if the origin or its contents do. */
  Map<String, String> toNotes(String workflowClass, String digest) {
    return Map.of(
        LOCATION, location.toString(),
        SEARCHED, Boolean.toString(searched),
        CLASS, workflowClass,
        LIBRARIES, libraries.stream().map(Path::toString).collect(joining("\n")),
        DIGEST, digest);
  }

  private static Stream<Path> expand(Path entry) {
    return entry.endsWith("*")
        ? FileTree.files(entry.resolveSibling(""), 1).stream()
            .filter(file -> file.toString().endsWith(".jar"))
        : Stream.of(entry);
  }
}
