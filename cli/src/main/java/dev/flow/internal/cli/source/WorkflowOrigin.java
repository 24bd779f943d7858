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
            .flatMap(WorkflowOrigin::expandWildcard)
            .toList());
  }

  /**
   * Reads the origin that a run has stored. Empty if the run was not submitted from the command
   * line.
   */
  public static Optional<WorkflowOrigin> fromProperties(Map<String, String> properties) {
    return Optional.ofNullable(properties.get(LOCATION))
        .map(
            location ->
                new WorkflowOrigin(
                    Path.of(location),
                    Boolean.parseBoolean(properties.get(SEARCHED)),
                    Optional.ofNullable(properties.get(CLASS)),
                    properties.getOrDefault(LIBRARIES, "").lines().map(Path::of).toList()));
  }

  /**
   * Encodes the origin for storing with a run. The map changes exactly when the origin or its code
   * does.
   */
  Map<String, String> toProperties(String workflowClass, String digest) {
    return Map.of(
        LOCATION, location.toString(),
        SEARCHED, Boolean.toString(searched),
        CLASS, workflowClass,
        LIBRARIES, libraries.stream().map(Path::toString).collect(joining("\n")),
        DIGEST, digest);
  }

  private static Stream<Path> expandWildcard(Path entry) {
    return entry.endsWith("*")
        ? VisibleFileLister.files(entry.resolveSibling(""), 1).stream()
            .filter(file -> file.toString().endsWith(".jar"))
        : Stream.of(entry);
  }
}
