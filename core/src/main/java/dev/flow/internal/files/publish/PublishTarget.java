package dev.flow.internal.files.publish;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.FileRef;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/**
 * A file, folder or prefix of a result, and where it is to appear.
 *
 * @param path relative to {@code publish.dir}, with the file's name
 */
public record PublishTarget(FileRef source, Path path) {
  /**
   * If the source is a prefix, what the names of its files add to it, such as {@code .bwt}.
   * Otherwise empty. Only a prefix has slashes in its stamp's detail, one before each name.
   */
  List<String> prefixSuffixes() {
    return source.detail().stream()
        .flatMap(detail -> Stream.of(detail.split("/")).skip(1))
        .map(name -> name.substring(FileOperations.name(Path.of(source.name())).length()))
        .toList();
  }

  static Path withSuffix(Path prefix, String suffix) {
    return prefix.resolveSibling(FileOperations.name(prefix) + suffix);
  }
}
