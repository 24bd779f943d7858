package dev.flow.internal.software;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.store.FileOperations;
import java.io.BufferedReader;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;

/**
 * Finds the programs that a shell command started, from bash's own trace. That sees pipes,
 * subshells, functions and variables, and starts no further process.
 *
 * <p>The trace starts with the task's {@code PATH}. Each command then adds an entry with its {@code
 * PATH}, its folder and its expanded words, where {@code =} stands for the task's {@code PATH}:
 *
 * <pre>
 * /opt/bin:/usr/bin  RS = US /data US bwa mem ref.fa 'a b.fq'  RS = US /data US samtools sort
 * </pre>
 */
public final class ProgramTrace implements AutoCloseable {
  private static final char ENTRY_START = '\036';
  private static final String FIELD_SEPARATOR = "\037";
  private static final int MAX_ENTRY_CHARS = 32 << 10;

  private static final String OPEN =
      "exec 199>>%s; flow_path=${PATH-}; printf '%%s\\n' \"$flow_path\" >&199\n";
  private static final String TRACE =
      "unset PS4; PS4=$'+\\036${PATH+${PATH/#\"$flow_path\"/=}}\\037${PWD-}\\037'; BASH_XTRACEFD=199; set -x\n";
  private static final Pattern USES_TRACE =
      Pattern.compile("\\bset\\s+([-+]\\w+\\s+)*([-+]\\w*x|xtrace)|\\bxtrace\\b|BASH_XTRACEFD");

  private final Path file;
  private final InputStream trace;
  private final String commandText;
  private final Path folder;
  private final boolean isTraced;

  /** A program, and the word that started it. */
  public record Started(String word, Path file, boolean isFromPath) {}

  /**
   * Creates the file for one command's trace.
   *
   * @param folder where the command starts
   */
  public ProgramTrace(String commandText, Path folder) throws IOException {
    this.commandText = commandText;
    this.folder = folder;
    // A command that sets the trace itself expects it in its log.
    this.isTraced = !USES_TRACE.matcher(commandText).find();
    this.file =
        Files.createFile(
            Path.of(
                System.getProperty("java.io.tmpdir"),
                "flow-trace-" + Long.toHexString(ThreadLocalRandom.current().nextLong())),
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    this.trace = new FileInputStream(file.toFile());
  }

  /** The bash that starts the trace. */
  public String script() {
    return OPEN.formatted(ShellQuoting.quote(file.toString())) + (isTraced ? TRACE : "");
  }

  /** Takes the file's name away once bash has opened it, since expanded words may hold secrets. */
  public void unlinkIfOpened() {
    if (file.toFile().length() > 0) {
      FileOperations.deleteTreeQuietly(file);
    }
  }

  /** Reads the trace of a command that has ended. */
  public Set<Started> programs() throws IOException {
    Reader in = new BufferedReader(new InputStreamReader(trace, UTF_8));
    StringBuilder entry = new StringBuilder();
    boolean hasMore = readEntry(in, entry);
    StartedPrograms programs = new StartedPrograms(entry.toString().lines().findFirst().orElse(""));
    boolean isComplete = isTraced;
    while (hasMore) {
      hasMore = readEntry(in, entry);
      String[] fields = entry.toString().split(FIELD_SEPARATOR, 3);
      if (fields.length == 3) {
        programs.addCommand(fields[2], fields[0], Path.of(fields[1]));
        isComplete &= !fields[2].matches("(?s)set \\+\\w*x.*");
      }
    }
    if (!isComplete) {
      programs.addAllNamedIn(commandText, folder);
    }
    return programs.all();
  }

  /** Reads up to the start of the next entry, and returns whether there is one. */
  private static boolean readEntry(Reader in, StringBuilder entry) throws IOException {
    entry.setLength(0);
    int c = in.read();
    for (; c >= 0 && c != ENTRY_START; c = in.read()) {
      if (entry.length() < MAX_ENTRY_CHARS) {
        entry.append((char) c);
      }
    }
    return c >= 0;
  }

  @Override
  public void close() throws IOException {
    trace.close();
    Files.deleteIfExists(file);
  }
}
