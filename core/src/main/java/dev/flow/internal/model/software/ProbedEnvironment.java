package dev.flow.internal.model.software;

import java.util.Optional;

/**
 * What a task's commands would get on one host, after its setup.
 *
 * @param searchPath empty if the setup fails there, as with a module that only the nodes have
 * @param loadedModules the value of {@code LOADEDMODULES}; empty text if that is not known
 */
public record ProbedEnvironment(String host, Optional<String> searchPath, String loadedModules) {}
