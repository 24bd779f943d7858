package dev.flow.internal.software;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.model.software.SoftwareItem;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Finds the programs that a shell command started, from bash's own trace. That sees pipes,
 * subshells, functions and variables, and starts no further process.
 *
 * <p>The trace starts with the task's {@code PATH} and its loaded modules. Each command then adds
 * an entry with its {@code PATH}, its folder and its expanded words, where {@code =} stands for the
 * task's {@code PATH}:
 *
 * <pre>
 * /opt/bin:/usr/bin  RS = US /data US bwa mem ref.fa 'a b.fq'  RS = US /data US samtools sort
 * </pre>
 */
public final class ProgramTrace implements AutoCloseable {
  private static final byte ENTRY_START = 036;
  private static final String FIELD_SEPARATOR = "\037";
  private static final int MAX_ENTRY_BYTES = 32 << 10;
  private static final long MAX_FILE_BYTES = 16 << 20;

  // Neither a file that is out of reach nor a full disk may stop the command.
  private static final String OPEN =
      """
      if [ -w %1$s ]; then
      exec 199>>%1$s; flow_path=${PATH-}; printf '%%s\\n' "$flow_path" "${LOADEDMODULES-}" >&199 2>&- || :
      %2$sfi
      """;
  private static final String TRACE =
      "unset PS4; PS4=$'+\\036${PATH+${PATH/#\"$flow_path\"/=}}\\037${PWD-}\\037'; BASH_XTRACEFD=199; set -x\n";

  // Such a command expects the trace in its log, or would pass it on to the scripts that it starts.
  private static final Pattern USES_TRACE =
      Pattern.compile("\\bset\\s([^;&|\\n]*\\s)?[-+][a-zA-Z]*x|xtrace|BASH_XTRACEFD|SHELLOPTS");
  private static final Pattern ALTERS_TRACE =
      Pattern.compile("(export )?(PS4|BASH_XTRACEFD)=|set ([^\\n]* )?\\+(\\w*x|o xtrace)");

  private final String commandText;
  private final Path folder;
  private final @Nullable UnnamedTempFile trace;
  private final boolean isTraced;
  private final ByteArrayOutputStream entry = new ByteArrayOutputStream();
  private @Nullable TracedCommandResolver programs;
  private List<SoftwareItem> modules = List.of();
  private boolean isComplete;

  /** A program, and the word that started it. */
  public record Started(String word, Path file, boolean isFromPath) {}

  /**
   * Creates the file for one command's trace. If there can be no trace, the command's text is
   * searched instead.
   *
   * @param folder where the command starts
   */
  public ProgramTrace(String commandText, Path folder) {
    this.commandText = commandText;
    this.folder = folder;
    this.trace = UnnamedTempFile.create(tempFolder(), "flow-trace-").orElse(null);
    this.isTraced =
        trace != null
            && !USES_TRACE.matcher(commandText).find()
            && System.getenv("SHELLOPTS") == null;
    this.isComplete = isTraced;
  }

  /** The programs that a command names by a path, for one that runs where no trace can be read. */
  public static Set<Started> namedByPathIn(String commandText, Path folder) {
    TracedCommandResolver named = new TracedCommandResolver("/dev/null");
    named.addAllNamedIn(commandText, folder);
    return named.all();
  }

  static Path tempFolder() {
    return Optional.ofNullable(System.getenv("TMPDIR"))
        .map(Path::of)
        .filter(Path::isAbsolute)
        .filter(Files::isDirectory)
        .orElseGet(() -> Path.of(System.getProperty("java.io.tmpdir")));
  }

  /** The bash that starts the trace. */
  public String script() {
    return trace == null ? "" : OPEN.formatted(trace.path(), isTraced ? TRACE : "");
  }

  /**
   * Takes in what bash has written so far. Call it regularly, so that a long loop cannot fill the
   * disk.
   */
  public void poll() {
    try {
      if (trace != null) {
        readAvailable(trace.content());
        if (trace.content().getFilePointer() > MAX_FILE_BYTES) {
          // An entry that is written at this moment is lost.
          isComplete = false;
          trace.content().setLength(0);
        }
      }
    } catch (IOException e) {
      isComplete = false;
    }
  }

  /** The programs of a command that has ended. */
  public Set<Started> programs() {
    poll();
    TracedCommandResolver found = endEntry();
    if (!isComplete) {
      found.addAllNamedIn(commandText, folder);
    }
    return found.all();
  }

  /** The modules that the task's setup had loaded. Valid after {@link #programs}. */
  public List<SoftwareItem> modules() {
    return modules;
  }

  private void readAvailable(RandomAccessFile from) throws IOException {
    long end = from.length();
    byte[] buffer = new byte[(int) Math.min(end, 64 << 10)];
    while (from.getFilePointer() < end) {
      int length = from.read(buffer);
      int start = 0;
      for (int at = 0; at <= length; at++) {
        if (at == length || buffer[at] == ENTRY_START) {
          entry.write(buffer, start, Math.min(at - start, MAX_ENTRY_BYTES - entry.size()));
          start = at + 1;
          if (at < length) {
            endEntry();
          }
        }
      }
    }
  }

  private TracedCommandResolver endEntry() {
    String text = entry.toString(UTF_8);
    entry.reset();
    String[] fields = text.split(FIELD_SEPARATOR, 3);
    if (programs == null) {
      isComplete &= !text.isEmpty();
      modules =
          EnvironmentModuleComparison.addedIn(
              text.lines().skip(1).findFirst().orElse("").replaceFirst("^\\++$", ""));
      programs =
          new TracedCommandResolver(
              text.lines().findFirst().orElseGet(() -> System.getenv().getOrDefault("PATH", "")));
    } else if (fields.length == 3) {
      programs.addCommand(fields[2], fields[0], fields[1]);
      isComplete &= !ALTERS_TRACE.matcher(fields[2]).lookingAt();
    }
    return programs;
  }

  @Override
  public void close() throws IOException {
    if (trace != null) {
      trace.content().close();
    }
  }
}
