package dev.flow.internal.settings;

import dev.flow.FlowException;
import dev.flow.internal.text.Spelling;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What may be set below one prefix, such as {@code tasks.count.}. */
public record Section(String prefix, List<Key<?>> keys, List<KeyTable> tables) {
  public static final Section RUN = new Section("", Keys.ALL, Keys.TABLES);
  public static final Section DEFAULTS =
      new Section(Settings.DEFAULTS, TaskOptions.KEYS, TaskOptions.TABLES);
  public static final Section DISPATCH =
      new Section(DispatchOptions.PREFIX, DispatchOptions.KEYS, List.of(TaskOptions.OPTIONS));
  public static final Section ANY_POOL = ofPool(KeyTable.ANY_NAME);

  private static final Section ANY_SINK = ofSink(KeyTable.ANY_NAME);

  /** One of each kind, as the manual shows them. */
  public static final List<Section> DOCUMENTED =
      List.of(RUN, DEFAULTS, DISPATCH, ANY_POOL, ANY_SINK);

  private static final List<Section> FIXED = List.of(RUN, DEFAULTS, DISPATCH);

  /** The one name under which a setting is kept. */
  public static String canonical(String name) {
    return name.equals("workflow") ? Keys.WORKFLOW.name() : name;
  }

  /**
   * The declaration of a setting.
   *
   * @throws FlowException if there is no such setting
   */
  public static Key<?> declaration(String name) {
    return of(name).find(name).orElseThrow();
  }

  /** The task or the pool that a setting below {@code tasks} or {@code pools} is for. */
  static String ownerOf(String name) {
    String prefix = of(name).prefix();
    return prefix.substring(prefix.indexOf('.') + 1, prefix.length() - 1);
  }

  /** Its keys, with one entry that stands for each of its tables. */
  public List<Key<?>> entries() {
    return Stream.<Key<?>>concat(
            keys.stream(), tables.stream().map(table -> table.key(KeyTable.ANY_NAME)))
        .toList();
  }

  private static Section of(String name) {
    List<Section> sections = candidatesFor(name);
    return sections.stream()
        .filter(section -> section.find(name).isPresent())
        .findFirst()
        .orElseThrow(() -> unknown(name, sections));
  }

  private static Section ofPool(String pool) {
    return new Section(Settings.POOLS + pool + ".", Pool.KEYS, TaskOptions.TABLES);
  }

  private static Section ofSink(String sink) {
    return new Section(Alerting.PREFIX + sink + ".", Sink.KEYS, List.of());
  }

  private static List<Section> candidatesFor(String name) {
    List<String> words = List.of(name.split("\\.", -1));
    if (words.size() > 2 && name.startsWith(Settings.POOLS)) {
      return List.of(ofPool(words.get(1)));
    } else if (words.size() > 2 && name.startsWith(Alerting.PREFIX)) {
      return List.of(ofSink(words.get(1)));
    } else if (name.startsWith(Alerting.PREFIX)) {
      return List.of(RUN, ANY_SINK);
    } else if (words.size() > 2 && name.startsWith(Settings.TASKS)) {
      // The name of an included task has dots of its own.
      return IntStream.range(2, words.size())
          .mapToObj(end -> String.join(".", words.subList(0, end)) + ".")
          .map(prefix -> new Section(prefix, TaskOptions.KEYS, TaskOptions.TABLES))
          .toList();
    }
    return FIXED;
  }

  private Optional<Key<?>> find(String name) {
    if (!name.startsWith(prefix)) {
      return Optional.empty();
    }
    String rest = name.substring(prefix.length());
    return Stream.<Key<?>>concat(
            keys.stream().filter(key -> key.name().equals(rest)),
            tables.stream().flatMap(table -> table.find(rest).stream()))
        .findFirst();
  }

  private static FlowException unknown(String name, List<Section> sections) {
    List<String> known =
        sections.stream()
            .flatMap(
                section -> section.entries().stream().map(key -> section.prefix() + key.name()))
            .toList();
    String word = name.substring(name.lastIndexOf('.') + 1);
    String hint =
        known.stream()
            .filter(full -> full.startsWith(name + "."))
            .findFirst()
            .map("It is a table, with keys such as \"%s\"."::formatted)
            .or(
                () ->
                    Spelling.closest(name, known)
                        .or(() -> ofOtherKind(name))
                        .or(
                            () ->
                                known.stream()
                                    .filter(full -> full.endsWith("." + word))
                                    .findFirst())
                        .map("Did you mean \"%s\"?"::formatted))
            .orElse("See flow config keys.");
    return new FlowException("%s is not a setting. %s".formatted(name, hint));
  }

  private static Optional<String> ofOtherKind(String name) {
    int dot = name.indexOf('.');
    return dot < 0
        ? Optional.empty()
        : Spelling.closest(
                name.substring(0, dot), List.of("tasks", "pools", "alerts", SettingsFile.PROFILES))
            .map(kind -> kind + name.substring(dot))
            .filter(other -> !other.equals(name));
  }
}
