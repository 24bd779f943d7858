package dev.flow.internal.cli.view;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.regex.Pattern;

/**
 * Forwards task output to a terminal, with colour codes removed and other control characters
 * escaped, so that the output cannot control the terminal.
 */
final class SanitizingOutputStream extends OutputStream {
  private static final int FLUSH_THRESHOLD_BYTES = 8 << 10;

  private static final Pattern CARRIAGE_RETURN = Pattern.compile("\\r\\n?");

  private final PrintStream terminal;
  private final ByteArrayOutputStream buffer = new ByteArrayOutputStream();

  SanitizingOutputStream(PrintStream terminal) {
    this.terminal = terminal;
  }

  @Override
  public void write(int next) {
    boolean continuesCharacter = (next & 0xc0) == 0x80;
    if (buffer.size() >= (continuesCharacter ? 2 * FLUSH_THRESHOLD_BYTES : FLUSH_THRESHOLD_BYTES)) {
      flush();
    }
    buffer.write(next);
  }

  @Override
  public void flush() {
    String plain = LogFormat.withoutColours(buffer.toString(UTF_8));
    buffer.reset();
    terminal.print(
        Terminal.escapeControlCharacters(CARRIAGE_RETURN.matcher(plain).replaceAll("\n")));
    terminal.flush();
  }
}
