package dev.flow.internal.software;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;

/** Tells from file times whether a program has been replaced. */
record ProgramReplacementCheck(Path path) {
  // File times lag behind the clock by up to a tick of the kernel.
  private static final Duration TICK = Duration.ofMillis(10);
  private static final int MAX_LINKS = 40;

  /**
   * Whether the path may have led to other content at that time.
   *
   * @param ignoresMode whether to overlook what only the change time shows, since a chmod explains
   *     it
   */
  boolean isReplacedSince(Instant time, boolean ignoresMode) {
    Instant since = time.minus(TICK);
    try {
      Path real = path.toRealPath();
      // Conda links one file into many environments, and each new link sets its change time.
      boolean mayBeOnlyLinked =
          !Files.getAttribute(real, "unix:nlink").equals(1)
              && !isAfter(requireNonNull(real.getParent()), "lastModifiedTime", since);
      return (isAfter(real, "ctime", since)
              && (isAfter(real, "lastModifiedTime", since) || !(ignoresMode || mayBeOnlyLinked)))
          || hasLinkNewerThan(path, since, MAX_LINKS);
    } catch (IOException gone) {
      return true;
    }
  }

  /** Looks at every link on the way, such as {@code /opt/tool/current}. */
  private static boolean hasLinkNewerThan(Path path, Instant since, int linksLeft)
      throws IOException {
    for (Path part = path; part != null && linksLeft > 0; part = part.getParent()) {
      if (Files.isSymbolicLink(part)
          && (isAfter(part, "ctime", since)
              || hasLinkNewerThan(
                  part.resolveSibling(Files.readSymbolicLink(part)), since, linksLeft - 1))) {
        return true;
      }
    }
    return false;
  }

  private static boolean isAfter(Path file, String attribute, Instant time) throws IOException {
    return ((FileTime) Files.getAttribute(file, "unix:" + attribute, NOFOLLOW_LINKS))
        .toInstant()
        .isAfter(time);
  }
}
