package dev.flow.internal.software;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import dev.flow.FlowException;
import dev.flow.internal.store.FileOperations;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/** Finds the files that {@code @Job(inputs)} names. */
final class InputPatterns {
  private static final Pattern WILDCARD = Pattern.compile("[*?\\[{]");

  private InputPatterns() {}

  /**
   * The files and folders in order. A pattern that matches nothing is an error, since it would
   * protect nothing.
   */
  static List<Path> expand(List<String> patterns, Path workflowDir) {
    Set<Path> files = new TreeSet<>();
    for (String pattern : patterns) {
      List<Path> matches = matchesOf(pattern, workflowDir);
      if (matches.isEmpty()) {
        throw new FlowException(
            "no file matches \"%s\" of its inputs. A relative name starts at %s."
                .formatted(pattern, workflowDir));
      }
      files.addAll(matches);
    }
    return List.copyOf(files);
  }

  private static List<Path> matchesOf(String pattern, Path workflowDir) {
    Path literal = workflowDir.resolve(pattern).normalize();
    Matcher wildcard = WILDCARD.matcher(pattern);
    if (Files.exists(literal) || !wildcard.find()) {
      return Files.exists(literal) ? List.of(literal) : List.of();
    }
    int split = pattern.lastIndexOf('/', wildcard.start()) + 1;
    Path base = workflowDir.resolve(pattern.substring(0, split)).normalize();
    String glob = pattern.substring(split);
    List<Path> matches = new ArrayList<>();
    try {
      // As in a shell, **/ also stands for no folder at all.
      PathMatcher matcher =
          FileSystems.getDefault().getPathMatcher("glob:" + glob.replace("**/", "{**/,}"));
      collect(
          base,
          glob.contains("**") ? Integer.MAX_VALUE : Path.of(glob).getNameCount(),
          file -> matcher.matches(base.relativize(file)),
          matches);
    } catch (PatternSyntaxException e) {
      throw new FlowException(
          "\"%s\" of its inputs is not a pattern: %s.".formatted(pattern, e.getDescription()), e);
    }
    return matches;
  }

  /** Leaves out hidden files, as a shell does, and Python's caches, which a call itself writes. */
  private static void collect(
      Path folder, int depth, Predicate<Path> isWanted, List<Path> matches) {
    for (Path file : FileOperations.list(folder)) {
      boolean isVisible =
          !FileOperations.name(file).startsWith(".") && !file.endsWith("__pycache__");
      if (isVisible && Files.isRegularFile(file) && isWanted.test(file)) {
        matches.add(file);
      } else if (isVisible && depth > 1 && Files.isDirectory(file, NOFOLLOW_LINKS)) {
        collect(file, depth - 1, isWanted, matches);
      }
    }
  }
}
