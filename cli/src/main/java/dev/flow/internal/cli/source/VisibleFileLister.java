package dev.flow.internal.cli.source;

import dev.flow.FlowException;
import java.io.IOException;
import java.nio.file.FileVisitOption;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;

/** Lists the files below a folder that are not hidden. */
final class VisibleFileLister {
  private VisibleFileLister() {}

  /**
   * Lists the regular files down to a depth, sorted. Skips hidden and inaccessible files and
   * folders.
   */
  static List<Path> files(Path root, int depth) {
    List<Path> files = new ArrayList<>();
    try {
      Files.walkFileTree(
          root,
          Set.of(FileVisitOption.FOLLOW_LINKS),
          depth,
          new SimpleFileVisitor<>() {
            @Override
            public FileVisitResult preVisitDirectory(Path folder, BasicFileAttributes attributes) {
              return isHidden(folder) ? FileVisitResult.SKIP_SUBTREE : FileVisitResult.CONTINUE;
            }

            @Override
            public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
              if (attributes.isRegularFile() && !isHidden(file)) {
                files.add(file);
              }
              return FileVisitResult.CONTINUE;
            }

            @Override
            public FileVisitResult visitFileFailed(Path file, IOException e) {
              return FileVisitResult.CONTINUE;
            }

            private boolean isHidden(Path path) {
              return !path.equals(root) && String.valueOf(path.getFileName()).startsWith(".");
            }
          });
    } catch (IOException e) {
      throw new FlowException("cannot read %s: %s.".formatted(root, e.getMessage()), e);
    }
    Collections.sort(files);
    return files;
  }

  static List<Path> javaFiles(Path root, int depth) {
    return files(root, depth).stream().filter(file -> file.toString().endsWith(".java")).toList();
  }
}
