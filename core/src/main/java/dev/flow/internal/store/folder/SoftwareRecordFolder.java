package dev.flow.internal.store.folder;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * A run's records of software, each in a file that is named by the digest of its content. Workers
 * write them, and the manifest gets copies. A file never changes, so writers cannot conflict.
 */
public record SoftwareRecordFolder(RunFolder run) {
  public static Digest idOf(Value document) {
    return Digest.of(document);
  }

  public Digest save(Value document) {
    Digest id = idOf(document);
    if (find(id).isEmpty()) {
      FileOperations.createFolders(run.software());
      FileOperations.writeAtomically(fileOf(id), out -> out.write(document.bytes()));
    }
    return id;
  }

  /** Empty if the record is missing or damaged. */
  public Optional<Value> find(Digest id) {
    try {
      return Optional.of(Value.ofBytes(Files.readAllBytes(fileOf(id))))
          .filter(document -> idOf(document).equals(id));
    } catch (IOException missing) {
      return Optional.empty();
    }
  }

  public boolean exists() {
    return Files.isDirectory(run.software());
  }

  public List<Digest> ids() {
    return FileOperations.list(run.software()).stream()
        .map(FileOperations::name)
        .filter(name -> name.matches("[0-9a-f]{32}"))
        .map(Digest::parse)
        .toList();
  }

  private Path fileOf(Digest id) {
    return run.software().resolve(id.toString());
  }
}
