package dev.flow.internal.settings;

import dev.flow.FlowException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What may be set below one prefix, such as {@code tasks.count.}. */
record Section(String prefix, List<Key<?>> keys, List<KeyTable> tables) {
  private static final Pattern NAMED = Pattern.compile("(tasks|pools)\\.[^.]+\\.");

  /**
   * The declaration of a setting.
   *
   * @throws FlowException if there is no such setting
   */
  static Key<?> declaration(String name) {
    List<Section> sections = candidatesFor(name);
    return sections.stream()
        .flatMap(section -> section.find(name).stream())
        .findFirst()
        .orElseThrow(() -> unknown(name, sections));
  }

  private static List<Section> candidatesFor(String name) {
    Matcher named = NAMED.matcher(name);
    if (named.lookingAt()) {
      return List.of(
          new Section(
              named.group(),
              named.group(1).equals("pools") ? Pool.KEYS : TaskOptions.KEYS,
              TaskOptions.TABLES));
    }
    return List.of(
        new Section("", Keys.ALL, Keys.TABLES),
        new Section(Settings.DEFAULTS, TaskOptions.KEYS, TaskOptions.TABLES),
        new Section(DispatchOptions.PREFIX, DispatchOptions.KEYS, List.of(TaskOptions.OPTIONS)));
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

  private Stream<String> names() {
    return Stream.concat(
            keys.stream().map(Key::name), tables.stream().map(table -> table.name() + ".NAME"))
        .map(prefix::concat);
  }

  private static FlowException unknown(String name, List<Section> sections) {
    List<String> known = sections.stream().flatMap(Section::names).toList();
    String meant =
        known.stream().filter(full -> full.endsWith("." + name)).findFirst().orElse(name);
    return new FlowException(
        "%s is not a setting. %s".formatted(name, Spelling.hint(meant, known)));
  }
}
