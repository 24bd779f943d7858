package dev.flow.internal.worker.shell;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Chooses the host paths to mount in a container. Each is mounted at the same path as on the host.
 */
final class ContainerMounts {
  // Mounting one of these folders would hide the image's own programs.
  private static final Pattern IMAGE_SYSTEM_FOLDERS =
      Pattern.compile("/|/(usr(/local)?/?)?(s?bin|lib\\w*|share|include)?|/(etc|opt|var|run)");
  // Below /dev/shm are ordinary files, such as scratch folders.
  private static final Pattern KERNEL_FOLDERS = Pattern.compile("/(dev(?!/shm/)|proc|sys)(/.*)?");
  // Runtimes split their mount arguments at these characters.
  private static final Pattern SEPARATOR_CHARACTERS = Pattern.compile("[:,\"\\n]");

  private ContainerMounts() {}

  /**
   * Returns mounts that cover the paths, with no mount inside another. For a file, its folder is
   * mounted, since tools look for an index beside their input and write beside their output. The
   * target of a symbolic link is mounted too.
   */
  static List<Path> covering(Collection<Path> paths) {
    List<Path> mounts = new ArrayList<>();
    paths.stream()
        .map(path -> path.toAbsolutePath().normalize())
        .flatMap(path -> Stream.of(path, realPathOrSelf(path)))
        .filter(path -> !KERNEL_FOLDERS.matcher(path.toString()).matches())
        .flatMap(path -> mountFor(path).stream())
        .distinct()
        .sorted(
            Comparator.comparingInt(Path::getNameCount).thenComparing(Comparator.naturalOrder()))
        .forEach(
            mount -> {
              if (mounts.stream().noneMatch(mount::startsWith)) {
                mounts.add(mount);
              }
            });
    return mounts;
  }

  private static Optional<Path> mountFor(Path path) {
    return Stream.iterate(path, Objects::nonNull, Path::getParent)
        .filter(folder -> isValidMountArgument(folder) && Files.isDirectory(folder))
        .findFirst()
        .filter(folder -> !IMAGE_SYSTEM_FOLDERS.matcher(folder.toString()).matches())
        .or(
            () ->
                Optional.of(path)
                    .filter(file -> isValidMountArgument(file) && Files.isRegularFile(file)));
  }

  private static boolean isValidMountArgument(Path path) {
    return !SEPARATOR_CHARACTERS.matcher(path.toString()).find();
  }

  private static Path realPathOrSelf(Path path) {
    try {
      return path.toRealPath();
    } catch (IOException notThereYet) {
      return path;
    }
  }
}
