package dev.flow.internal.settings;

import dev.flow.FlowException;
import dev.flow.internal.settings.file.SettingsFile;
import dev.flow.internal.text.DidYouMean;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The keys that may be set under one prefix, such as {@code dispatch.} or {@code tasks.align.}. */
public record SettingsSection(
    String prefix, List<SettingKey<?>> keys, List<SettingKeyFamily> tables) {
  public static final SettingsSection RUN =
      new SettingsSection("", SettingKeys.ALL, SettingKeys.TABLES);
  public static final SettingsSection DEFAULTS =
      new SettingsSection(Settings.DEFAULTS, TaskOptions.KEYS, TaskOptions.TABLES);
  public static final SettingsSection DISPATCH =
      new SettingsSection(
          DispatchOptions.PREFIX, DispatchOptions.KEYS, List.of(TaskOptions.OPTIONS));
  static final SettingsSection ANY_POOL = ofPool(SettingKeyFamily.ANY_NAME);

  private static final SettingsSection ANY_SINK = ofSink(SettingKeyFamily.ANY_NAME);

  /** One section of each kind, as the manual lists them. */
  public static final List<SettingsSection> DOCUMENTED =
      List.of(RUN, DEFAULTS, DISPATCH, ANY_POOL, ANY_SINK);

  private static final List<SettingsSection> FIXED = List.of(RUN, DEFAULTS, DISPATCH);

  /** Resolves an alias to the name under which the setting is stored. */
  public static String canonicalName(String name) {
    return name.equals("workflow") ? SettingKeys.WORKFLOW.name() : name;
  }

  /**
   * The declaration of a setting.
   *
   * @throws FlowException if there is no such setting
   */
  public static SettingKey<?> declaration(String name) {
    return of(name).find(name).orElseThrow();
  }

  /** The name of the task or pool in a key under {@code tasks} or {@code pools}. */
  static String taskOrPoolName(String name) {
    String prefix = of(name).prefix();
    return prefix.substring(prefix.indexOf('.') + 1, prefix.length() - 1);
  }

  /** This section's keys, plus a placeholder key such as {@code env.NAME} for each table. */
  public List<SettingKey<?>> entries() {
    return Stream.<SettingKey<?>>concat(
            keys.stream(), tables.stream().map(table -> table.key(SettingKeyFamily.ANY_NAME)))
        .toList();
  }

  private static SettingsSection of(String name) {
    List<SettingsSection> sections = candidatesFor(name);
    return sections.stream()
        .filter(section -> section.find(name).isPresent())
        .findFirst()
        .orElseThrow(() -> unknownSettingError(name, sections));
  }

  private static SettingsSection ofPool(String pool) {
    return new SettingsSection(Settings.POOLS + pool + ".", WorkerPool.KEYS, TaskOptions.TABLES);
  }

  private static SettingsSection ofSink(String sink) {
    return new SettingsSection(AlertSettings.PREFIX + sink + ".", AlertSink.KEYS, List.of());
  }

  private static List<SettingsSection> candidatesFor(String name) {
    List<String> nameParts = List.of(name.split("\\.", -1));
    if (nameParts.size() > 2 && name.startsWith(Settings.POOLS)) {
      return List.of(ofPool(nameParts.get(1)));
    } else if (nameParts.size() > 2 && name.startsWith(AlertSettings.PREFIX)) {
      return List.of(ofSink(nameParts.get(1)));
    } else if (name.startsWith(AlertSettings.PREFIX)) {
      return List.of(RUN, ANY_SINK);
    } else if (nameParts.size() > 2 && name.startsWith(Settings.TASKS)) {
      // The name of an included task contains dots, so try every split.
      return IntStream.range(2, nameParts.size())
          .mapToObj(end -> String.join(".", nameParts.subList(0, end)) + ".")
          .map(prefix -> new SettingsSection(prefix, TaskOptions.KEYS, TaskOptions.TABLES))
          .toList();
    }
    return FIXED;
  }

  private Optional<SettingKey<?>> find(String name) {
    if (!name.startsWith(prefix)) {
      return Optional.empty();
    }
    String rest = name.substring(prefix.length());
    return Stream.<SettingKey<?>>concat(
            keys.stream().filter(key -> key.name().equals(rest)),
            tables.stream().flatMap(table -> table.find(rest).stream()))
        .findFirst();
  }

  private static FlowException unknownSettingError(String name, List<SettingsSection> sections) {
    List<String> known =
        sections.stream()
            .flatMap(
                section -> section.entries().stream().map(key -> section.prefix() + key.name()))
            .toList();
    String lastPart = name.substring(name.lastIndexOf('.') + 1);
    String hint =
        known.stream()
            .filter(full -> full.startsWith(name + "."))
            .findFirst()
            .map("It is a table, with keys such as \"%s\"."::formatted)
            .or(
                () ->
                    DidYouMean.closest(name, known)
                        .or(() -> withCorrectedPrefix(name))
                        .or(
                            () ->
                                known.stream()
                                    .filter(full -> full.endsWith("." + lastPart))
                                    .findFirst())
                        .map("Did you mean \"%s\"?"::formatted))
            .orElse("See flow config keys.");
    return new FlowException("%s is not a setting. %s".formatted(name, hint));
  }

  private static Optional<String> withCorrectedPrefix(String name) {
    int dot = name.indexOf('.');
    return dot < 0
        ? Optional.empty()
        : DidYouMean.closest(
                name.substring(0, dot), List.of("tasks", "pools", "alerts", SettingsFile.PROFILES))
            .map(kind -> kind + name.substring(dot))
            .filter(other -> !other.equals(name));
  }
}
