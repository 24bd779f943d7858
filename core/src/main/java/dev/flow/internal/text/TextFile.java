package dev.flow.internal.text;

import dev.flow.FlowException;
import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.StringWriter;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;

/**
 * Reads text files in the encodings that editors save: UTF-8 or UTF-16, with or without a
 * byte-order mark, and otherwise Windows-1252.
 */
public final class TextFile {
  private static final char BYTE_ORDER_MARK = '\uFEFF';
  private static final int MAX_MEBIBYTES = 64;

  private TextFile() {}

  /**
   * Reads a whole hand-written file. A file far too large to be hand-written is rejected unread.
   */
  public static String read(Path file) {
    if (file.toFile().length() > MAX_MEBIBYTES << 20) {
      throw new FlowException(
          "%s is larger than %dM. Check that it is the right file; much data belongs in a table."
              .formatted(file, MAX_MEBIBYTES));
    }
    try (Reader in = open(Files.newInputStream(file))) {
      StringWriter text = new StringWriter();
      in.transferTo(text);
      return text.toString();
    } catch (IOException e) {
      throw unreadable(file, e);
    }
  }

  /** Opens a reader that detects the encoding and takes ownership of the stream. */
  public static BufferedReader open(InputStream stream) throws IOException {
    try {
      InputStream in = new BufferedInputStream(stream);
      in.mark(2);
      Optional<Charset> utf16Charset = utf16(in.read(), in.read());
      in.reset();
      BufferedReader text =
          new BufferedReader(
              utf16Charset.isPresent()
                  ? new InputStreamReader(in, utf16Charset.get())
                  : new Utf8FallbackReader(in));
      do {
        text.mark(1);
      } while (text.read() == BYTE_ORDER_MARK);
      text.reset();
      return text;
    } catch (IOException e) {
      stream.close();
      throw e;
    }
  }

  public static FlowException unreadable(Path file, IOException e) {
    return new FlowException("cannot read %s: %s.".formatted(file, reason(file, e)), e);
  }

  private static String reason(Path file, IOException e) {
    if (e instanceof NoSuchFileException) {
      return "it does not exist. Check the path";
    } else if (e instanceof AccessDeniedException) {
      return "permission denied. Check its permissions";
    } else if (Files.isDirectory(file)) {
      return "it is a folder. Name a file";
    }
    return (e instanceof EOFException ? "it ends too early" : e.getMessage())
        + ". Check that it is whole";
  }

  // These files start with an ASCII character, so in UTF-16 one of its first two bytes is zero.
  private static Optional<Charset> utf16(int first, int second) {
    if ((first == 0xff && second == 0xfe) || second == 0) {
      return Optional.of(StandardCharsets.UTF_16LE);
    }
    return (first == 0xfe && second == 0xff) || first == 0
        ? Optional.of(StandardCharsets.UTF_16BE)
        : Optional.empty();
  }
}
