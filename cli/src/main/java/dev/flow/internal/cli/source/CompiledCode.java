package dev.flow.internal.cli.source;

import java.nio.file.Path;
import java.util.List;

/**
 * The output of a build, with the class path that it needs.
 *
 * @param classes the jar or folder that holds the workflows
 * @param dependencies the libraries that the build itself declares for those classes
 * @param digest changes whenever the code does
 * @param sources the files that it was compiled from; empty if they are not known
 */
record CompiledCode(Path classes, List<Path> dependencies, String digest, List<Path> sources) {}
