package dev.flow.internal.settings;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads text files as editors really save them. */
public final class TextFile {
  private static final char BYTE_ORDER_MARK = '\uFEFF';

  private TextFile() {}

  /** UTF-8 or UTF-16, with or without a byte-order mark, and else Windows-1252. */
  public static String read(Path file) {
    byte[] bytes;
    try {
      bytes = Files.readAllBytes(file);
    } catch (IOException e) {
      throw new FlowException("cannot read %s. Check its permissions.".formatted(file), e);
    }
    String text;
    try {
      text = charsetOf(bytes).newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException notUnicode) {
      text = new String(bytes, Charset.forName("windows-1252"));
    }
    return text.indexOf(BYTE_ORDER_MARK) == 0 ? text.substring(1) : text;
  }

  // Source and settings start with an ASCII character, so in UTF-16 one of its first two bytes is
  // zero.
  private static Charset charsetOf(byte[] bytes) {
    if (bytes.length >= 2 && (bytes[0] == (byte) 0xff || bytes[1] == 0)) {
      return StandardCharsets.UTF_16LE;
    }
    return bytes.length >= 2 && (bytes[0] == (byte) 0xfe || bytes[0] == 0)
        ? StandardCharsets.UTF_16BE
        : UTF_8;
  }
}
