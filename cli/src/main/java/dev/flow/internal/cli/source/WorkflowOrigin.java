package dev.flow.internal.cli.source;

import static java.util.stream.Collectors.joining;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Where a workflow's code comes from. A run stores its origin, so that a retry can rebuild the
 * workflow.
 *
 * @param searched whether no location was given, so that the location is the working directory,
 *     which may also hold unrelated files
 */
public record WorkflowOrigin(
    Path location, boolean searched, Optional<String> className, List<Path> libraries) {
  private static final String LOCATION = "location";
  private static final String SEARCHED = "searched";
  private static final String CLASS = "class";
  private static final String LIBRARIES = "libraries";
  private static final String DIGEST = "digest";

  /**
   * Creates an origin from command-line options. A library such as {@code lib/*} means all jars in
   * that folder.
   */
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

  /**
   * Reads the origin that a run has stored. Empty if the run was not submitted from the command
   * line.
   */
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

  /**
   * Encodes the origin for storing with a run. The map changes exactly when the origin or its code
   * does.
   */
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
