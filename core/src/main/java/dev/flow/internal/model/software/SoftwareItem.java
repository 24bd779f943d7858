package dev.flow.internal.model.software;

import java.util.List;
import java.util.Optional;

/**
 * One piece of software that a call used.
 *
 * @param name how users know it. For a program, the word that started it.
 * @param path where it was, with links resolved; empty text if that does not matter
 * @param portablePath for a program in the project or the conda environment, its path within that
 * @param isFromPath whether a program was found on the task's {@code PATH}, so that another may
 *     come before it
 * @param contents the packages of a conda environment
 */
public record SoftwareItem(
    Kind kind,
    String name,
    String path,
    String digest,
    Optional<String> portablePath,
    boolean isFromPath,
    List<String> contents) {
  public enum Kind {
    PROGRAM,
    LIBRARY,
    RESOURCE,
    IMAGE,
    CONDA,
    /** An environment module that the task's setup has loaded. Its name includes its version. */
    MODULE
  }

  /** An item that counts by its digest alone. */
  public static SoftwareItem of(Kind kind, String name, String digest) {
    return new SoftwareItem(kind, name, "", digest, Optional.empty(), false, List.of());
  }

  public boolean isSameAs(SoftwareItem other) {
    return kind == other.kind
        && digest.equals(other.digest)
        && (path.equals(other.path)
            || (portablePath.isPresent() && portablePath.equals(other.portablePath)));
  }

  public boolean isOnClassPath() {
    return kind == Kind.LIBRARY || kind == Kind.RESOURCE;
  }
}
