package dev.flow.internal.cli.view;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.BufferedOutputStream;
import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** The process's own streams: data goes to stdout, and progress and messages go to stderr. */
public final class Terminal {
  private static final StandardOutput STANDARD_OUTPUT = new StandardOutput();

  public static final PrintStream OUT =
      new PrintStream(new BufferedOutputStream(STANDARD_OUTPUT), false, UTF_8);
  public static final PrintStream ERR =
      new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8);

  private static final BufferedReader IN =
      new BufferedReader(new InputStreamReader(System.in, UTF_8));
  // With the marks that turn the direction of writing around.
  private static final Pattern CONTROL =
      Pattern.compile("[\\p{Cc}\\u202a-\\u202e\\u2066-\\u2069&&[^\\n\\t]]");

  // The lines of progress that the cursor stands below, which a message has to replace.
  private static int liveLines;

  private Terminal() {}

  public static void print(String data) {
    OUT.println(tame(data.stripTrailing()));
    OUT.flush();
  }

  /** For what tasks have written: a file or a pipe gets every byte, and a terminal only text. */
  public static PrintStream rawOutput() {
    return isTerminal(1) ? new PrintStream(new TamedStream(OUT), false, UTF_8) : OUT;
  }

  /**
   * Why data has been lost on its way out, unless that is only because its reader has left, as head
   * does.
   */
  public static Optional<String> outputFailure() {
    return STANDARD_OUTPUT
        .failure()
        .filter(any -> !targetOf(1).orElse("").matches("(pipe|socket):.*"))
        .map(IOException::getMessage);
  }

  /** Prints a message, unless it is blank. */
  public static synchronized void say(String message) {
    if (!message.isBlank()) {
      showLive(List.of());
      ERR.println(tame(message.stripTrailing()));
    }
  }

  public static void warn(String message) {
    say("warning: " + message);
  }

  public static void error(String message) {
    say("error: " + message);
  }

  /** Asks a person, if there is one. A script's command stands as it was given. */
  public static boolean confirm(String question) {
    return !hasPerson()
        || ask(question + " [y/N] ")
            .filter(answer -> answer.strip().matches("(?i)y|yes"))
            .isPresent();
  }

  public static boolean hasPerson() {
    return isTerminal(0) && isTerminal(2);
  }

  /** Reads a line; empty at the end of the input. */
  static Optional<String> ask(String prompt) {
    ERR.print(tame(prompt));
    try {
      return Optional.ofNullable(IN.readLine());
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  /** Draws lines over those drawn before. Wrapping is off meanwhile, so each takes one row. */
  static synchronized void showLive(List<String> lines) {
    if (liveLines > 0 || !lines.isEmpty()) {
      String up = liveLines == 0 ? "" : "\033[" + liveLines + "A";
      ERR.print(
          "\r"
              + up
              + "\033[?7l"
              + lines.stream().map(line -> tame(line) + "\033[K\n").collect(joining())
              + "\033[J\033[?7h");
      liveLines = lines.size();
    }
  }

  static boolean canRedraw() {
    return isTerminal(2) && !System.getenv().getOrDefault("TERM", "dumb").equals("dumb");
  }

  /** Keeps users' text from steering the terminal. The escape is one that JSON reads too. */
  static String tame(String text) {
    return CONTROL
        .matcher(text)
        .replaceAll(control -> "\\\\u%04x".formatted((int) control.group().charAt(0)));
  }

  // Java's console says nothing about stderr alone.
  @SuppressWarnings("SystemConsoleNull")
  private static boolean isTerminal(int descriptor) {
    return targetOf(descriptor)
        .map(target -> target.matches("/dev/(pts/|tty).*"))
        .orElseGet(() -> System.console() != null);
  }

  private static Optional<String> targetOf(int descriptor) {
    try {
      return Optional.of(Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)).toString());
    } catch (IOException notLinux) {
      return Optional.empty();
    }
  }
}
