package dev.flow.internal.settings.file;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import dev.flow.FlowException;
import dev.flow.internal.settings.SettingType;
import dev.flow.internal.settings.SettingsSection;
import dev.flow.internal.text.TomlDocument;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A parsed TOML settings file. Reading it validates the settings of every profile. */
public final class SettingsFile {
  public static final String PROFILES = "profiles";

  private final TomlDocument document;
  private final Map<Optional<String>, List<SettingValue>> byProfile = new LinkedHashMap<>();

  private SettingsFile(TomlDocument document) {
    this.document = document;
    document
        .root()
        .forEachEntry(
            (name, node) -> {
              if (name.equals(PROFILES)
                  && node.valueStream().allMatch(JsonNode::isObject)
                  && node.isObject()) {
                node.forEachEntry(
                    (profile, table) ->
                        table.forEachEntry((key, value) -> add(Optional.of(profile), key, value)));
              } else {
                add(Optional.empty(), name, node);
              }
            });
  }

  public static SettingsFile read(Path path) {
    return new SettingsFile(TomlDocument.read(path));
  }

  /** The full TOML key of a setting, with its profile's prefix if it is in a profile. */
  public static String tomlKey(Optional<String> profile, String key) {
    return profile.map(name -> PROFILES + "." + name + ".").orElse("") + key;
  }

  Path path() {
    return document.path();
  }

  List<String> profiles() {
    return document.root().path(PROFILES).propertyStream().map(Map.Entry::getKey).toList();
  }

  /** The values in that profile or, given no profile, the values outside all profiles. */
  public List<SettingValue> settingValues(Optional<String> profile) {
    return byProfile.getOrDefault(profile, List.of());
  }

  private void add(Optional<String> profile, String key, JsonNode node) {
    if (node.isObject()) {
      node.forEachEntry((name, child) -> add(profile, key + "." + name, child));
      return;
    }
    String name = tomlKey(profile, key);
    String origin = document.locationOf(name);
    String text;
    try {
      text = textOf(key, node);
    } catch (FlowException e) {
      throw SettingValue.withOrigin(origin, e);
    }
    byProfile
        .computeIfAbsent(profile, first -> new ArrayList<>())
        .add(new SettingValue(key, text, origin, Optional.of(path())));
  }

  private static String textOf(String key, JsonNode node) {
    SettingType type = SettingsSection.declaration(SettingsSection.canonicalName(key)).type();
    if (node.isArray() && !type.isList()) {
      throw new FlowException(key + " takes one value, not a list. Leave out the brackets.");
    } else if (node.isBoolean() && !type.acceptsBoolean()) {
      throw new FlowException(
          "%s cannot be true or false. See flow config keys for what it takes.".formatted(key));
    } else if (node.valueStream().anyMatch(JsonNode::isContainerNode)) {
      throw new FlowException(key + " cannot hold tables or lists. Write a list of texts.");
    }
    return node.isArray()
        ? node.valueStream().map(JsonNode::asText).collect(joining("\n"))
        : node.asText();
  }
}
