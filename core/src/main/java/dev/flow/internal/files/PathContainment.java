package dev.flow.internal.files;

import java.nio.file.Path;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

/** Compares paths by their names, without looking at the disk. */
public final class PathContainment {
  private PathContainment() {}

  /** Whether a path is one of the given paths, or lies below one of them. */
  public static boolean isWithin(Path path, Set<Path> roots) {
    return Stream.iterate(path, Objects::nonNull, Path::getParent).anyMatch(roots::contains);
  }
}
