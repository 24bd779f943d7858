package dev.flow.internal.software;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.process.SearchPath;
import dev.flow.internal.store.FileOperations;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Works out which files the simple commands of one script have executed. */
final class TracedCommandResolver {
  private static final String TASK_PATH = "=";
  // Possessive, so that a long word needs no stack.
  private static final Pattern WORD =
      Pattern.compile("(?:\\$'(?:[^'\\\\]++|\\\\.)*+'|'[^']*+'|\\\\.|[^\\s'\\\\])++|\\n");
  private static final Pattern QUOTED =
      Pattern.compile("\\$'((?:[^'\\\\]++|\\\\.)*+)'|'([^']*+)'|\\\\(.)");
  private static final Pattern OCTAL_ESCAPES = Pattern.compile("(\\\\[0-7]{3})++");
  private static final Pattern COMMAND_START =
      Pattern.compile("[|;&()`\\n]|(?<!\\S)[{}]|\\b(?:if|then|elif|else|while|until|do)\\s|!\\s");
  private static final Pattern VARIABLE = Pattern.compile("\\$(\\w+|\\{\\w+})");
  private static final Pattern ASSIGNMENT = Pattern.compile("(?s)\\w+(\\[.*])?\\+?=.*");

  private static final Set<String> SHELL_WORDS =
      words(
          """
      . : [ [[ (( alias bg break case cd continue declare dirs disown echo eval exit export false fg for
      getopts hash jobs kill let local mapfile popd printf pushd pwd read readarray readonly return select
      set shift shopt source test times trap true type typeset ulimit umask unalias unset wait""");

  /** These start the program that follows their own options. */
  private static final Set<String> WRAPPERS =
      words("command exec env nice nohup ionice stdbuf taskset time timeout xargs");

  /**
   * These start programs on other nodes. The values of their options cannot be told from a
   * program's name, so every later word that names a program counts.
   */
  private static final Set<String> MPI_LAUNCHERS = words("srun mpirun mpiexec");

  private static final Set<String> BASIC_UTILITIES =
      words(
          """
      sh bash dash awk gawk mawk nawk sed grep egrep fgrep find xargs diff cmp patch tar which file ps flock
      getopt column rev hexdump hostname getconf locale time ionice taskset gzip gunzip zcat zgrep bzip2 bunzip2
      bzcat xz unxz xzcat zip unzip arch b2sum base32 base64 basename cat chgrp chmod chown cksum comm cp csplit
      cut date dd df dirname du env expand expr factor fmt fold groups head id install join link ln ls md5sum
      mkdir mkfifo mktemp mv nice nl nohup nproc numfmt od paste pr printenv readlink realpath rm rmdir seq
      sha1sum sha224sum sha256sum sha384sum sha512sum shred shuf sleep sort split stat stdbuf sum sync tac tail tee
      timeout touch tr truncate tsort tty uname unexpand uniq unlink wc whoami yes""");
  private static final Set<String> SCRIPT_READERS = words(". source bash sh");
  private static final Pattern SYSTEM_SCRIPT = Pattern.compile("/(etc|usr/share|dev|proc)/");
  private static final Pattern SYSTEM_FOLDER = Pattern.compile("(/usr)?/s?bin");

  private final String taskPath;
  private final Map<List<Object>, Optional<Path>> resolved = new HashMap<>();
  private final Set<ProgramTrace.Started> found = new LinkedHashSet<>();

  TracedCommandResolver(String taskPath) {
    this.taskPath = taskPath;
  }

  Set<ProgramTrace.Started> all() {
    return found;
  }

  /**
   * Takes in one simple command.
   *
   * @param words quoted as in bash's trace
   */
  void addCommand(String words, String tracedPath, String folder) {
    String searchPath =
        tracedPath.startsWith(TASK_PATH) ? taskPath + tracedPath.substring(1) : tracedPath;
    boolean isWrapped = false;
    for (Matcher next = WORD.matcher(words); next.find() && !next.group().equals("\n"); ) {
      String word = unquote(next.group());
      if (SCRIPT_READERS.contains(word)) {
        addScript(next.find() ? unquote(next.group()) : "", folder);
      }
      String name = word.substring(word.lastIndexOf('/') + 1);
      if (SHELL_WORDS.contains(word)
          || (isWrapped && word.matches("-[vV]") && words.startsWith("command "))) {
        return;
      } else if (WRAPPERS.contains(name)) {
        isWrapped = true;
      } else if (word.startsWith("PATH=")) {
        searchPath = word.substring("PATH=".length());
      } else if (MPI_LAUNCHERS.contains(name)) {
        do {
          add(unquote(next.group()), searchPath, folder);
        } while (next.find() && !next.group().equals("\n"));
        return;
      } else if (!ASSIGNMENT.matcher(word).matches()
          && (add(word, searchPath, folder) || !isWrapped)) {
        return;
      }
    }
  }

  /** Takes in whatever stands where a command may start, for a script that has no whole trace. */
  void addAllNamedIn(String script, Path folder) {
    Map<String, String> variables = new HashMap<>(System.getenv());
    variables.put("PATH", taskPath);
    String current = folder.toString();
    for (String part : COMMAND_START.split(script, -1)) {
      String command =
          VARIABLE
              .matcher(part.strip().replace('"', '\''))
              .replaceAll(
                  name ->
                      Matcher.quoteReplacement(
                          variables.getOrDefault(name.group().replaceAll("\\W", ""), "")));
      if (command.matches("\\w+=\\S*")) {
        variables.put(
            command.substring(0, command.indexOf('=')),
            unquote(command.substring(command.indexOf('=') + 1)));
      } else if (command.startsWith("cd ")) {
        current = Path.of(current).resolve(unquote(command.substring("cd ".length()))).toString();
      }
      addCommand(command, variables.getOrDefault("PATH", taskPath), current);
    }
  }

  /** A script that bash reads counts like a program, unless it is the system's. */
  private void addScript(String word, String folder) {
    try {
      Path script = Path.of(folder).resolve(word).normalize();
      if (Files.isRegularFile(script) && !SYSTEM_SCRIPT.matcher(script.toString()).lookingAt()) {
        found.add(new ProgramTrace.Started(word, script, false));
      }
    } catch (InvalidPathException notAFileName) {
      // Then bash cannot have read it.
    }
  }

  /** Returns whether the word names a program. */
  private boolean add(String word, String searchPath, String folder) {
    Optional<Path> file = resolve(word, searchPath, folder);
    file.filter(program -> !isBasicUtility(program))
        .ifPresent(
            program ->
                found.add(
                    new ProgramTrace.Started(
                        word,
                        program,
                        !word.contains("/") && file.equals(resolve(word, taskPath, folder)))));
    return file.isPresent();
  }

  private Optional<Path> resolve(String word, String searchPath, String folder) {
    return resolved.computeIfAbsent(
        List.of(word, searchPath, folder),
        first -> SearchPath.find(word, searchPath, Path.of(folder)));
  }

  /** A user's own program with such a name does count. */
  private static boolean isBasicUtility(Path program) {
    return BASIC_UTILITIES.contains(FileOperations.name(program))
        && SYSTEM_FOLDER.matcher(String.valueOf(program.normalize().getParent())).matches();
  }

  private static String unquote(String word) {
    return QUOTED
        .matcher(word)
        .replaceAll(
            part ->
                Matcher.quoteReplacement(
                    part.group(1) != null
                        ? decodeOctal(part.group(1))
                        : Objects.requireNonNullElse(part.group(2), part.group(3))));
  }

  /** In the C locale, bash writes each byte of an accented letter as an octal escape. */
  private static String decodeOctal(String text) {
    return OCTAL_ESCAPES
        .matcher(text)
        .replaceAll(
            escapes ->
                Matcher.quoteReplacement(
                    new String(escapes.group().translateEscapes().getBytes(ISO_8859_1), UTF_8)));
  }

  private static Set<String> words(String text) {
    return Set.of(text.split("\\s+"));
  }
}
