package dev.flow.internal.request;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What a {@code ChildRun} says.
 *
 * @param workflow empty for the only one in the jar
 * @param task whose value is the result
 * @param alone whether only that task runs
 */
public record RunRequest(
    List<Path> classPath,
    Optional<String> workflow,
    Map<String, List<String>> flags,
    Map<String, String> settings,
    Optional<String> task,
    boolean alone) {}
