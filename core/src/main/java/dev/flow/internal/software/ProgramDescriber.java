package dev.flow.internal.software;

import dev.flow.internal.files.FileDigests;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * Describes a program's file in the same way for the worker that runs it and the host that checks
 * it.
 */
record ProgramDescriber(Path workingDir, Optional<String> condaPrefix, FileDigests digests) {
  private static final String PROJECT = "project:";
  private static final String CONDA = "conda:";

  SoftwareItem describe(String name, Path file, boolean isFromPath) {
    Path real = FileOperations.realPath(file);
    Optional<String> portable =
        condaPrefix
            .flatMap(prefix -> within(CONDA, Path.of(prefix), real))
            .or(() -> within(PROJECT, workingDir, real));
    return new SoftwareItem(
        SoftwareItem.Kind.PROGRAM,
        name,
        real.toString(),
        digests.of(real),
        portable,
        isFromPath,
        List.of());
  }

  /**
   * The name of a program that was not found on the task's {@code PATH}, before its links are
   * resolved.
   */
  String nameOf(Path file) {
    return file.startsWith(workingDir) ? "./" + workingDir.relativize(file) : file.toString();
  }

  /** Whether the program is part of a conda environment that this host has not built. */
  boolean lacksEnvironmentOf(SoftwareItem program) {
    return condaPrefix.isEmpty()
        && program.portablePath().filter(path -> path.startsWith(CONDA)).isPresent();
  }

  private static Optional<String> within(String scheme, Path folder, Path file) {
    Path real = FileOperations.realPath(folder);
    return file.startsWith(real) ? Optional.of(scheme + real.relativize(file)) : Optional.empty();
  }
}
