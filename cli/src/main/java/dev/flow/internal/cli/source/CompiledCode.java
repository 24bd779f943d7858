package dev.flow.internal.cli.source;

import java.nio.file.Path;
import java.util.List;

/**
 * Compiled code.
 *
 * @param classes the jar or folder that holds the workflows
 * @param dependencies what the build itself says that they need
 * @param digest changes whenever the code does
 */
record CompiledCode(Path classes, List<Path> dependencies, String digest) {}
