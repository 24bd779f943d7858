package dev.flow.internal.settings;

import dev.flow.FlowException;
import dev.flow.internal.text.Spelling;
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
public record Layers(List<Path> files, Map<String, Choice> all, Map<String, Choice> chosen) {
  public static final String PROFILE_VARIABLE = "FLOW_PROFILE";

  /**
   * Later wins: the site's file, the user's, the project's, the profile, the environment, what is
   * given.
   */
  public static Layers read(
      Places places, Optional<String> namedProfile, Map<String, String> given) {
    List<SettingsFile> files = places.files().stream().map(SettingsFile::read).toList();
    Optional<String> profile = namedProfile.or(() -> variable(PROFILE_VARIABLE, places));
    profile.ifPresent(name -> requireProfile(name, files));
    List<Choice> ofProfile =
        profile.stream()
            .flatMap(
                name -> files.stream().flatMap(file -> file.choices(Optional.of(name)).stream()))
            .toList();
    List<Choice> ofCommand =
        given.entrySet().stream()
            .map(
                entry ->
                    new Choice(
                        entry.getKey(), entry.getValue(), Choice.COMMAND_LINE, Optional.empty()))
            .toList();
    List<Choice> ofFiles =
        files.stream().flatMap(file -> file.choices(Optional.empty()).stream()).toList();
    return new Layers(
        files.stream().map(SettingsFile::path).toList(),
        winners(List.of(ofFiles, ofProfile, ofEnvironment(places), ofCommand), places),
        // A profile that the environment names is always there, and is no wish to change a run.
        winners(List.of(namedProfile.isPresent() ? ofProfile : List.of(), ofCommand), places));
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
        .filter(choice -> choice.origin().equals(Choice.COMMAND_LINE))
        .map(Choice::key)
        .collect(Collectors.toSet());
  }

  /**
   * Refuses settings that name what the workflow does not have, and pools that do not suit their
   * tasks.
   */
  public static void check(Collection<Choice> choices, Settings merged, Graph graph) {
    for (Choice choice : choices) {
      try {
        merged.checkFit(choice.key(), graph);
      } catch (FlowException e) {
        throw Choice.from(choice.origin(), e);
      }
    }
    merged.checkPools(graph);
  }

  private static Settings settingsOf(Map<String, Choice> choices) {
    Map<String, String> texts = new TreeMap<>();
    choices.forEach((key, choice) -> texts.put(key, choice.text()));
    return new Settings(texts);
  }

  // Only what wins is expanded, so a variable that a weaker layer uses need not be set.
  private static Map<String, Choice> winners(List<List<Choice>> layers, Places places) {
    Map<String, Choice> winners = new TreeMap<>();
    layers.forEach(layer -> layer.forEach(choice -> winners.put(choice.key(), choice)));
    winners.replaceAll((key, choice) -> choice.anchored(places));
    return winners;
  }

  private static List<Choice> ofEnvironment(Places places) {
    List<Choice> choices = new ArrayList<>();
    for (Key<?> key : Keys.ALL) {
      key.variable()
          .ifPresent(
              name ->
                  variable(name, places)
                      .ifPresent(
                          text ->
                              choices.add(new Choice(key.name(), text, name, Optional.empty()))));
    }
    return choices;
  }

  private static Optional<String> variable(String name, Places places) {
    return Optional.ofNullable(places.environment().get(name)).filter(text -> !text.isEmpty());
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
                      : Spelling.hint(name, known)));
    }
  }
}
