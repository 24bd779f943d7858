package dev.flow.internal.files.publish;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.model.RunId;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.RecordSerializer;
import dev.flow.internal.value.Value;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads and writes the journals of a publish folder, {@code .flow/published/RUN_ID.journal}. Each
 * has one writer, so no locks are needed. A line is {@code FORMAT CHECKSUM JSON}, and a line that a
 * crash or a full disk has torn is ignored. Not thread-safe.
 */
final class JournalFiles {
  private static final int FORMAT = 1;
  private static final String EXTENSION = ".journal";
  private static final Pattern LINE =
      Pattern.compile("(\\d{1,9}) ([0-9a-f]{32}) (.*)", Pattern.DOTALL);

  private final Path folder;
  private final Map<Path, Long> bytesRead = new HashMap<>();

  JournalFiles(Path publishDir) {
    this.folder = stateFolderOf(publishDir);
  }

  /** Publishing has a subfolder to itself, because the publish folder may be a run directory. */
  static Path stateFolderOf(Path publishDir) {
    return publishDir.resolve(RunFolder.STATE_FOLDER).resolve("published");
  }

  /** The records that have been added to any journal since the last call. */
  List<JournalRecord> readNew() throws IOException {
    List<JournalRecord> records = new ArrayList<>();
    Map<Path, Long> ends = new HashMap<>();
    for (Path journal : FileOperations.list(folder)) {
      long start = bytesRead.getOrDefault(journal, 0L);
      if (FileOperations.name(journal).endsWith(EXTENSION) && Files.size(journal) > start) {
        ends.put(journal, start + readLines(journal, start, records));
      }
    }
    bytesRead.putAll(ends);
    return records;
  }

  /** Returns the length of the complete lines. Another run may still be writing the last one. */
  private static int readLines(Path journal, long start, List<JournalRecord> records)
      throws IOException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(journal)) {
      in.skipNBytes(start);
      bytes = in.readAllBytes();
    }
    int lineStart = 0;
    for (int i = 0; i < bytes.length; i++) {
      if (bytes[i] == '\n') {
        parse(new String(bytes, lineStart, i - lineStart, UTF_8), journal).ifPresent(records::add);
        lineStart = i + 1;
      }
    }
    return lineStart;
  }

  private static Optional<JournalRecord> parse(String line, Path journal) {
    Matcher parts = LINE.matcher(line);
    if (!parts.matches()) {
      return Optional.empty();
    } else if (Integer.parseInt(parts.group(1)) > FORMAT) {
      throw new FlowException(
          "%s has format %s, and this Flow reads only format %d. Use a newer Flow, or another publish.dir."
              .formatted(journal, parts.group(1), FORMAT));
    }
    return Optional.of(Value.ofJson(parts.group(3)))
        .filter(json -> Digest.of(json).toString().equals(parts.group(2)))
        .map(json -> RecordSerializer.read(JournalRecord.class, json))
        .filter(JournalRecord::isValid);
  }

  /** Appends a record to a run's journal, durably. */
  void append(RunId run, JournalRecord record) throws IOException {
    Value json = RecordSerializer.write(JournalRecord.class, record);
    Files.createDirectories(folder);
    // Unlike a channel, this stream is not closed halfway by an interrupt.
    try (FileOutputStream out =
        new FileOutputStream(folder.resolve(run + EXTENSION).toFile(), true)) {
      // The first line break ends any torn line before this one.
      out.write(("\n" + FORMAT + " " + Digest.of(json) + " " + json + "\n").getBytes(UTF_8));
      out.getFD().sync();
    }
  }
}
