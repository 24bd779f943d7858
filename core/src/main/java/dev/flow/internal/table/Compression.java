package dev.flow.internal.table;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.text.TextFile;
import java.io.BufferedReader;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/** Opens text table files, through gzip if the file name ends in {@code .gz}. */
final class Compression {
  static final String GZIP_SUFFIX = ".gz";

  private Compression() {}

  static List<String> withCompressed(String... extensions) {
    return Stream.of(extensions)
        .flatMap(extension -> Stream.of(extension, extension + GZIP_SUFFIX))
        .toList();
  }

  static BufferedReader reader(Path file) throws IOException {
    InputStream in = Files.newInputStream(file);
    try {
      return TextFile.open(isCompressed(file) ? new GZIPInputStream(in) : in);
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  /**
   * Opens a writer that fails on text that UTF-8 cannot encode, instead of writing a question mark.
   */
  static Writer writer(Path file) throws IOException {
    OutputStream out = Files.newOutputStream(file);
    return new BufferedWriter(
        new OutputStreamWriter(
            isCompressed(file) ? new GZIPOutputStream(out) : out, UTF_8.newEncoder()));
  }

  private static boolean isCompressed(Path file) {
    return file.toString().toLowerCase(Locale.ROOT).endsWith(GZIP_SUFFIX);
  }
}
