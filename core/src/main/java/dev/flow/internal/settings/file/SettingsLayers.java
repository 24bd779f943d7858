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
 * The settings that files, variables and the command line give.
 *
 * @param files those that were read, the weakest first
 * @param all what wins for each key
 * @param chosen what the profile and the command line give, and so is meant for this one command
 */
public record SettingsLayers(
    List<Path> files, Map<String, SettingValue> all, Map<String, SettingValue> chosen) {
  static final String PROFILE_VARIABLE = "FLOW_PROFILE";

  /**
   * Later wins: the site's file, the user's, the project's, the profile, the environment, what is
   * given.
   */
  public static SettingsLayers read(
      StandardPaths standardPaths, Optional<String> namedProfile, Map<String, String> given) {
    List<SettingsFile> files = standardPaths.files().stream().map(SettingsFile::read).toList();
    Optional<String> profile = namedProfile.or(() -> variable(PROFILE_VARIABLE, standardPaths));
    profile.ifPresent(name -> requireProfile(name, files));
    List<SettingValue> ofProfile =
        profile.stream()
            .flatMap(
                name ->
                    files.stream().flatMap(file -> file.settingValues(Optional.of(name)).stream()))
            .toList();
    List<SettingValue> ofCommand =
        given.entrySet().stream()
            .map(
                entry ->
                    new SettingValue(
                        entry.getKey(),
                        entry.getValue(),
                        SettingValue.COMMAND_LINE,
                        Optional.empty()))
            .toList();
    List<SettingValue> ofFiles =
        files.stream().flatMap(file -> file.settingValues(Optional.empty()).stream()).toList();
    return new SettingsLayers(
        files.stream().map(SettingsFile::path).toList(),
        winners(
            List.of(ofFiles, ofProfile, ofEnvironment(standardPaths), ofCommand), standardPaths),
        // A profile that the environment names is always there, and is no wish to change a run.
        winners(
            List.of(namedProfile.isPresent() ? ofProfile : List.of(), ofCommand), standardPaths));
  }

  public Settings settings() {
    return settingsOf(all);
  }

  /** What a retry changes in the settings of its run. */
  public Settings changes() {
    return settingsOf(chosen);
  }

  /** The keys that the command line sets. */
  public Set<String> given() {
    return chosen.values().stream()
        .filter(settingValue -> settingValue.origin().equals(SettingValue.COMMAND_LINE))
        .map(SettingValue::key)
        .collect(Collectors.toSet());
  }

  /**
   * Refuses settings that name what the workflow does not have, and pools that do not suit their
   * tasks.
   */
  public static void check(Collection<SettingValue> settingValues, Settings merged, Graph graph) {
    for (SettingValue settingValue : settingValues) {
      try {
        merged.checkFit(settingValue.key(), graph);
      } catch (FlowException e) {
        throw SettingValue.from(settingValue.origin(), e);
      }
    }
    merged.checkPools(graph);
  }

  private static Settings settingsOf(Map<String, SettingValue> settingValues) {
    Map<String, String> texts = new TreeMap<>();
    settingValues.forEach((key, settingValue) -> texts.put(key, settingValue.text()));
    return new Settings(texts);
  }

  // Only what wins is expanded, so a variable that a weaker layer uses need not be set.
  private static Map<String, SettingValue> winners(
      List<List<SettingValue>> layers, StandardPaths standardPaths) {
    Map<String, SettingValue> winners = new TreeMap<>();
    layers.forEach(
        layer -> layer.forEach(settingValue -> winners.put(settingValue.key(), settingValue)));
    winners.replaceAll((key, settingValue) -> settingValue.anchored(standardPaths));
    return winners;
  }

  private static List<SettingValue> ofEnvironment(StandardPaths standardPaths) {
    List<SettingValue> settingValues = new ArrayList<>();
    for (SettingKey<?> key : SettingKeys.ALL) {
      key.variable()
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
