package dev.flow.internal.settings.file;

import dev.flow.FlowException;
import dev.flow.internal.settings.SettingKey;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.StandardPaths;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Graph;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * The result of merging the settings from files, environment variables and the command line.
 *
 * <p>For example, the user's file sets {@code executor.mode = "slurm"} and {@code defaults.mem =
 * "2G"}, and the profile {@code big} sets {@code defaults.mem = "16G"}. After {@code --profile big
 * --set limits.run_depth=2}, {@code effective} holds {@code slurm}, {@code 16G} and {@code 2}.
 * {@code overrides} holds only {@code 16G} and {@code 2}, so a retry with those flags keeps its
 * run's executor.
 *
 * @param files the files that were read, from the lowest precedence to the highest
 * @param effective the winning value of each key
 * @param overrides the values meant for this one command: those from the command line, and from a
 *     profile named there
 */
public record SettingsLayers(
    List<Path> files, Map<String, SettingValue> effective, Map<String, SettingValue> overrides) {
  static final String PROFILE_VARIABLE = "FLOW_PROFILE";

  /**
   * Reads and merges all layers. Later layers win: the {@code FLOW_SITE_CONFIG} file, the user's
   * file, the project's file, the profile, environment variables, and the command line.
   */
  public static SettingsLayers read(
      StandardPaths standardPaths,
      Optional<String> namedProfile,
      Map<String, String> commandLineSettings) {
    List<SettingsFile> files = standardPaths.files().stream().map(SettingsFile::read).toList();
    Optional<String> profile = namedProfile.or(() -> variable(PROFILE_VARIABLE, standardPaths));
    profile.ifPresent(name -> requireProfile(name, files));
    List<SettingValue> profileValues =
        profile.stream()
            .flatMap(
                name ->
                    files.stream().flatMap(file -> file.settingValues(Optional.of(name)).stream()))
            .toList();
    List<SettingValue> commandLineValues =
        commandLineSettings.entrySet().stream()
            .map(
                entry ->
                    new SettingValue(
                        entry.getKey(),
                        entry.getValue(),
                        SettingValue.COMMAND_LINE,
                        Optional.empty()))
            .toList();
    List<SettingValue> fileValues =
        files.stream().flatMap(file -> file.settingValues(Optional.empty()).stream()).toList();
    return new SettingsLayers(
        files.stream().map(SettingsFile::path).toList(),
        merge(
            List.of(fileValues, profileValues, environmentValues(standardPaths), commandLineValues),
            standardPaths),
        // FLOW_PROFILE applies to every command, so it is not a request to change an existing run.
        merge(
            List.of(namedProfile.isPresent() ? profileValues : List.of(), commandLineValues),
            standardPaths));
  }

  public Settings settings() {
    return settingsOf(effective);
  }

  /** The settings that a retry overrides in its run. */
  public Settings overrideSettings() {
    return settingsOf(overrides);
  }

  /** The keys that the command line sets. */
  public Set<String> commandLineKeys() {
    return overrides.values().stream()
        .filter(settingValue -> settingValue.origin().equals(SettingValue.COMMAND_LINE))
        .map(SettingValue::key)
        .collect(Collectors.toSet());
  }

  /**
   * Throws if a setting does not apply to the workflow, or a pool does not give its tasks what they
   * request.
   */
  public static void check(Collection<SettingValue> settingValues, Settings merged, Graph graph) {
    for (SettingValue settingValue : settingValues) {
      try {
        merged.checkAppliesTo(settingValue.key(), graph);
      } catch (FlowException e) {
        throw SettingValue.withOrigin(settingValue.origin(), e);
      }
    }
    merged.checkPools(graph);
  }

  private static Settings settingsOf(Map<String, SettingValue> settingValues) {
    Map<String, String> texts = new TreeMap<>();
    settingValues.forEach((key, settingValue) -> texts.put(key, settingValue.text()));
    return new Settings(texts);
  }

  // Only winning values are expanded, so a variable used by an overridden value need not be set.
  private static Map<String, SettingValue> merge(
      List<List<SettingValue>> layers, StandardPaths standardPaths) {
    Map<String, SettingValue> merged = new TreeMap<>();
    layers.forEach(
        layer -> layer.forEach(settingValue -> merged.put(settingValue.key(), settingValue)));
    merged.replaceAll((key, settingValue) -> settingValue.withAbsolutePaths(standardPaths));
    return merged;
  }

  private static List<SettingValue> environmentValues(StandardPaths standardPaths) {
    List<SettingValue> settingValues = new ArrayList<>();
    for (SettingKey<?> key : SettingKeys.ALL) {
      key.environmentVariable()
          .ifPresent(
              name ->
                  variable(name, standardPaths)
                      .ifPresent(
                          text ->
                              settingValues.add(
                                  new SettingValue(key.name(), text, name, Optional.empty()))));
    }
    return settingValues;
  }

  private static Optional<String> variable(String name, StandardPaths standardPaths) {
    return Optional.ofNullable(standardPaths.environment().get(name))
        .filter(text -> !text.isEmpty());
  }

  private static void requireProfile(String name, List<SettingsFile> files) {
    List<String> known =
        files.stream().flatMap(file -> file.profiles().stream()).distinct().toList();
    if (!known.contains(name)) {
      throw new FlowException(
          "there is no profile \"%s\". %s"
              .formatted(
                  name,
                  known.isEmpty()
                      ? "Add [profiles.%s] to flow.toml.".formatted(name)
                      : DidYouMean.hint(name, known)));
    }
  }
}
