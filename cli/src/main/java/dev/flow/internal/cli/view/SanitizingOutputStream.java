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
  private static final int USUAL_BYTES = 8 << 10;

  private static final Pattern RETURN = Pattern.compile("\\r\\n?");

  private final PrintStream terminal;
  private final ByteArrayOutputStream held = new ByteArrayOutputStream();

  SanitizingOutputStream(PrintStream terminal) {
    this.terminal = terminal;
  }

  @Override
  public void write(int next) {
    boolean continuesCharacter = (next & 0xc0) == 0x80;
    if (held.size() >= (continuesCharacter ? 2 * USUAL_BYTES : USUAL_BYTES)) {
      flush();
    }
    held.write(next);
  }

  @Override
  public void flush() {
    String plain = LogFormat.withoutColours(held.toString(UTF_8));
    held.reset();
    terminal.print(Terminal.tame(RETURN.matcher(plain).replaceAll("\n")));
    terminal.flush();
  }
}
