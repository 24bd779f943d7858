package dev.flow.internal.software.library;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decides which of the resources beside a workflow's classes a task can read. */
final class ReachedResources {
  private static final Pattern READS_RESOURCES =
      Pattern.compile(".*\\.(get(System)?Resource\\w*|resources|getBundle)");
  private static final Pattern NOT_A_RESOURCE = Pattern.compile(".*\\.(class|java)|META-INF/.*");

  private final ClassPathIndex index;
  private final ClassPathEntry entry;
  private final List<String> resources;
  private @Nullable Set<String> namedAnywhere;

  ReachedResources(ClassPathIndex index, ClassPathEntry entry) {
    this.index = index;
    this.entry = entry;
    this.resources = entry.files().stream().filter(ReachedResources::isResource).sorted().toList();
  }

  static boolean isResource(String file) {
    return !NOT_A_RESOURCE.matcher(file).matches();
  }

  static boolean areReadBy(BytecodeReferences code) {
    return code.callsAnyOf(READS_RESOURCES);
  }

  /**
   * The resources that the code names. Code that reads resources itself may compute a name, so it
   * also gets those that no code names, or all if it names none.
   */
  List<String> by(BytecodeReferences code) {
    List<String> named = namedIn(code.strings());
    if (!areReadBy(code)) {
      return named;
    }
    return named.isEmpty()
        ? resources
        : resources.stream()
            .filter(file -> named.contains(file) || !namedAnywhere().contains(file))
            .toList();
  }

  private Set<String> namedAnywhere() {
    if (namedAnywhere == null) {
      namedAnywhere =
          Set.copyOf(
              namedIn(
                  entry.files().stream()
                      .filter(file -> file.endsWith(ClassPathIndex.CLASS_SUFFIX))
                      .flatMap(
                          file -> index.find(file.substring(0, file.lastIndexOf('.'))).stream())
                      .flatMap(found -> found.references().strings().stream())
                      .collect(Collectors.toSet())));
    }
    return namedAnywhere;
  }

  private List<String> namedIn(Set<String> strings) {
    List<Predicate<String>> patterns =
        resources.isEmpty()
            ? List.of()
            : strings.stream().flatMap(text -> patternOf(text).stream()).toList();
    return resources.stream()
        .filter(file -> patterns.stream().anyMatch(pattern -> pattern.test("/" + file)))
        .toList();
  }

  /**
   * A name may be relative to any package. A pattern needs a folder or an extension, or it would
   * match all.
   */
  private static Optional<Predicate<String>> patternOf(String text) {
    String name =
        (text.startsWith("/") ? "" : "/")
            + text.replaceFirst("^classpath:/?", "").replace("%s", BytecodeReferences.HOLE);
    if (!name.contains(BytecodeReferences.HOLE)) {
      return Optional.of(file -> file.endsWith(name));
    }
    return Optional.of(name)
        .filter(Pattern.compile("\\w/|\\.\\w").asPredicate())
        .map(
            pattern ->
                Pattern.compile(
                        Stream.of(pattern.split(BytecodeReferences.HOLE + "+", -1))
                            .map(Pattern::quote)
                            .collect(joining(".*", ".*", "")))
                    .asMatchPredicate());
  }
}
