package dev.flow.internal.provenance;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.SourceVersions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** The source of a workflow, as a run has kept it in a zip file. */
record StoredSourceArchive(SourceVersions.Version version, Path archive) {
  /** The files' contents by their names; none if the archive is gone. */
  Map<String, byte[]> files() {
    Map<String, byte[]> files = new TreeMap<>();
    try (ZipInputStream zip = new ZipInputStream(Files.newInputStream(archive))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        files.put(entry.getName(), zip.readAllBytes());
      }
    } catch (NoSuchFileException gone) {
      return Map.of();
    } catch (IOException e) {
      throw FileOperations.cannot("read", archive, e);
    }
    return files;
  }

  /** Names this state of the source. */
  String id() {
    return version.archive().substring(0, version.archive().indexOf('.'));
  }
}
