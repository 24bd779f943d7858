package dev.flow.internal.store.folder;

import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The files that Flow has freed in one work folder. The list is kept in that folder, and is written
 * before anything is deleted. So every run can tell a freed file from a lost one, also after a
 * crash or a move.
 *
 * @param names the paths that results had, relative to the folder
 */
public record FreedFileList(Set<String> names) {
  public static final String FILE_NAME = ".flow-freed";

  private static final DocumentFile<FreedFileList> FILE =
      new DocumentFile<>(FreedFileList.class, 1);

  public static FreedFileList of(WorkFolder folder) {
    Path file = folder.path().resolve(FILE_NAME);
    // Most folders have no list, and a failed read costs far more than this test.
    return (file.toFile().canRead() ? FILE.read(file) : Optional.<FreedFileList>empty())
        .orElseGet(() -> new FreedFileList(Set.of()));
  }

  public boolean covers(String name) {
    return names.contains(name);
  }

  public FreedFileList plus(Collection<String> more) {
    return new FreedFileList(
        Stream.concat(names.stream(), more.stream()).collect(Collectors.toSet()));
  }

  public void saveIn(WorkFolder folder) {
    if (names.isEmpty()) {
      FileOperations.delete(folder.path().resolve(FILE_NAME));
    } else {
      FILE.writeAtomically(folder.path().resolve(FILE_NAME), this);
    }
  }
}
