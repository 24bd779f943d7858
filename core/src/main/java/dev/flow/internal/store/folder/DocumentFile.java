package dev.flow.internal.store.folder;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.StoredFormats;
import dev.flow.internal.value.RecordSerializer;
import dev.flow.internal.value.Value;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads and writes files that hold one of Flow's own records as JSON, after a line with the format
 * number.
 *
 * @param format must be increased for any change to the record that {@link RecordSerializer} cannot
 *     read compatibly
 */
public record DocumentFile<R extends Record>(Class<R> type, int format) {
  private static final Pattern PATTERN = Pattern.compile("(\\d{1,9})\n(.+)", Pattern.DOTALL);

  public void writeAtomically(Path file, R document) {
    FileOperations.writeAtomically(file, contents(document));
  }

  /**
   * Returns empty if the file is missing or incomplete. A power cut can leave even an atomically
   * renamed file incomplete.
   */
  public Optional<R> read(Path file) {
    try {
      Matcher parts = PATTERN.matcher(new String(Files.readAllBytes(file), UTF_8));
      if (!parts.matches()) {
        return Optional.empty();
      }
      StoredFormats.requireSupportedFormat(file, Integer.parseInt(parts.group(1)), format);
      return Optional.of(RecordSerializer.read(type, Value.ofJson(parts.group(2))));
    } catch (NoSuchFileException | UncheckedIOException missingOrTorn) {
      return Optional.empty();
    } catch (IOException e) {
      throw FileOperations.cannot("read", file, e);
    }
  }

  FileOperations.Contents contents(R document) {
    return out ->
        out.write((format + "\n" + RecordSerializer.write(type, document)).getBytes(UTF_8));
  }
}
