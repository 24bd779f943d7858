package dev.flow.internal.cli.view;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.flow.internal.cli.view.CommandStreams.Device;
import dev.flow.internal.text.Warnings;
import java.io.BufferedOutputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Reads and writes a command's standard streams. Data goes to stdout, and progress and messages go
 * to stderr.
 */
public final class Terminal {
  // Includes the Unicode bidirectional controls, which can reverse the direction of text.
  private static final Pattern CONTROL_CHARACTER =
      Pattern.compile("[\\p{Cc}\\u202a-\\u202e\\u2066-\\u2069&&[^\\n\\t]]");

  private final CommandStreams streams;
  private final boolean isDumb;
  private final BufferedReader in;
  private final ErrorRecordingOutputStream standardOutput;
  private final PrintStream out;
  private final PrintStream err;

  // The number of progress lines above the cursor, which must be erased before a message is
  // printed.
  private int progressLineCount;

  public Terminal(CommandStreams streams, Map<String, String> environment) {
    this.streams = streams;
    this.isDumb = environment.getOrDefault("TERM", "dumb").equals("dumb");
    this.in = new BufferedReader(new InputStreamReader(streams.in(), UTF_8));
    this.standardOutput = new ErrorRecordingOutputStream(streams.out());
    this.out = new PrintStream(new BufferedOutputStream(standardOutput), false, UTF_8);
    this.err = new PrintStream(streams.err(), true, UTF_8);
  }

  public PrintStream out() {
    return out;
  }

  public PrintStream err() {
    return err;
  }

  public void print(String data) {
    out.println(escapeControlCharacters(data.stripTrailing()));
    out.flush();
  }

  /**
   * Returns the stream for task output. A file or a pipe gets every byte, and a terminal gets
   * sanitized text.
   */
  public PrintStream taskOutput() {
    return streams.outDevice() == Device.TERMINAL
        ? new PrintStream(new SanitizingOutputStream(out), false, UTF_8)
        : out;
  }

  /**
   * Returns the error message if writing to stdout has failed. Errors on a pipe are ignored: they
   * only mean that the reader has exited, as {@code head} does.
   */
  public Optional<String> outputFailure() {
    return standardOutput
        .failure()
        .filter(any -> streams.outDevice() != Device.PIPE)
        .map(IOException::getMessage);
  }

  /** Prints a message to stderr, unless it is blank. */
  public synchronized void printMessage(String message) {
    if (!message.isBlank()) {
      redrawProgress(List.of());
      err.println(escapeControlCharacters(message.stripTrailing()));
    }
  }

  public void warn(String message) {
    printMessage(Warnings.format(message));
  }

  public void error(String message) {
    printMessage("error: " + message);
  }

  /**
   * Asks the user to confirm. Returns true without asking if the terminal is not interactive, as in
   * a script.
   */
  public boolean confirm(String question) {
    return !isInteractive()
        || ask(question + " [y/N] ")
            .filter(answer -> answer.strip().matches("(?i)y|yes"))
            .isPresent();
  }

  public boolean isInteractive() {
    return streams.inDevice() == Device.TERMINAL && streams.errDevice() == Device.TERMINAL;
  }

  /** Reads a line; empty at the end of the input. */
  Optional<String> ask(String prompt) {
    err.print(escapeControlCharacters(prompt));
    try {
      return Optional.ofNullable(in.readLine());
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  /**
   * Replaces the progress lines drawn before. Line wrapping is turned off meanwhile, so that each
   * line takes one row.
   */
  synchronized void redrawProgress(List<String> lines) {
    if (progressLineCount > 0 || !lines.isEmpty()) {
      String cursorUp = progressLineCount == 0 ? "" : "\033[" + progressLineCount + "A";
      err.print(
          "\r"
              + cursorUp
              + "\033[?7l"
              + lines.stream()
                  .map(line -> escapeControlCharacters(line) + "\033[K\n")
                  .collect(joining())
              + "\033[J\033[?7h");
      progressLineCount = lines.size();
    }
  }

  boolean canRedraw() {
    return streams.errDevice() == Device.TERMINAL && !isDumb;
  }

  /**
   * Escapes control characters, so that users' text cannot control the terminal. The escapes are
   * also valid in JSON.
   */
  static String escapeControlCharacters(String text) {
    return CONTROL_CHARACTER
        .matcher(text)
        .replaceAll(control -> "\\\\u%04x".formatted((int) control.group().charAt(0)));
  }
}
