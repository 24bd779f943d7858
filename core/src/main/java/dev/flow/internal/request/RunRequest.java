package dev.flow.internal.request;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The data of a {@code ChildRun}: the workflow to run, with its flags and settings.
 *
 * @param workflow the workflow's class name; empty if the jar has only one workflow
 * @param task the task whose value is the result; if empty, the result is the run's id
 * @param alone whether only that task runs
 */
public record RunRequest(
    List<Path> classPath,
    Optional<String> workflow,
    Map<String, List<String>> flags,
    Map<String, String> settings,
    Optional<String> task,
    boolean alone) {}
