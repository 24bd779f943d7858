package dev.flow.internal.cli.view;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.flow.internal.cli.view.Streams.Device;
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
  private static final Pattern CONTROL =
      Pattern.compile("[\\p{Cc}\\u202a-\\u202e\\u2066-\\u2069&&[^\\n\\t]]");

  private final Streams streams;
  private final boolean isDumb;
  private final BufferedReader in;
  private final StandardOutput standardOutput;
  private final PrintStream out;
  private final PrintStream err;

  // The number of progress lines above the cursor, which must be erased before a message is
  // printed.
  private int liveLines;

  public Terminal(Streams streams, Map<String, String> environment) {
    this.streams = streams;
    this.isDumb = environment.getOrDefault("TERM", "dumb").equals("dumb");
    this.in = new BufferedReader(new InputStreamReader(streams.in(), UTF_8));
    this.standardOutput = new StandardOutput(streams.out());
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
    out.println(tame(data.stripTrailing()));
    out.flush();
  }

  /**
   * Returns the stream for task output. A file or a pipe gets every byte, and a terminal gets
   * sanitized text.
   */
  public PrintStream rawOutput() {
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
  public synchronized void say(String message) {
    if (!message.isBlank()) {
      showLive(List.of());
      err.println(tame(message.stripTrailing()));
    }
  }

  public void warn(String message) {
    say(Warnings.line(message));
  }

  public void error(String message) {
    say("error: " + message);
  }

  /**
   * Asks the user to confirm. Returns true without asking if the terminal is not interactive, as in
   * a script.
   */
  public boolean confirm(String question) {
    return !hasPerson()
        || ask(question + " [y/N] ")
            .filter(answer -> answer.strip().matches("(?i)y|yes"))
            .isPresent();
  }

  public boolean hasPerson() {
    return streams.inDevice() == Device.TERMINAL && streams.errDevice() == Device.TERMINAL;
  }

  /** Reads a line; empty at the end of the input. */
  Optional<String> ask(String prompt) {
    err.print(tame(prompt));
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
  synchronized void showLive(List<String> lines) {
    if (liveLines > 0 || !lines.isEmpty()) {
      String up = liveLines == 0 ? "" : "\033[" + liveLines + "A";
      err.print(
          "\r"
              + up
              + "\033[?7l"
              + lines.stream().map(line -> tame(line) + "\033[K\n").collect(joining())
              + "\033[J\033[?7h");
      liveLines = lines.size();
    }
  }

  boolean canRedraw() {
    return streams.errDevice() == Device.TERMINAL && !isDumb;
  }

  /**
   * Escapes control characters, so that users' text cannot control the terminal. The escapes are
   * also valid in JSON.
   */
  static String tame(String text) {
    return CONTROL
        .matcher(text)
        .replaceAll(control -> "\\\\u%04x".formatted((int) control.group().charAt(0)));
  }
}
