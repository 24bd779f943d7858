package dev.flow.internal.settings;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.toml.TomlMapper;
import dev.flow.FlowException;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;

/**
 * A TOML file of settings.
 *
 * @param own what it sets in any case, by full key
 * @param profiles what it sets on top of all files when that profile is chosen
 */
record SettingsFile(Path path, Map<String, String> own, Map<String, Map<String, String>> profiles) {
  private static final String PROFILES = "profiles";

  static SettingsFile read(Path path) {
    ObjectNode root = parse(path);
    Map<String, Map<String, String>> profiles = new TreeMap<>();
    if (root.path(PROFILES).isObject()) {
      root.remove(PROFILES)
          .forEachEntry((name, profile) -> profiles.put(name, flatten(profile, path)));
    }
    return new SettingsFile(path, flatten(root, path), profiles);
  }

  private static ObjectNode parse(Path path) {
    try {
      return (ObjectNode) new TomlMapper().readTree(TextFile.read(path));
    } catch (JsonProcessingException e) {
      String line =
          e.getLocation() == null || e.getLocation().getLineNr() < 1
              ? ""
              : ":" + e.getLocation().getLineNr();
      throw new FlowException(
          "%s%s is not valid TOML: %s. Text needs quotes, as in mem = \"4G\"."
              .formatted(path, line, e.getOriginalMessage()),
          e);
    }
  }

  private static Map<String, String> flatten(JsonNode table, Path path) {
    Map<String, String> texts = new TreeMap<>();
    addAll("", table, texts, path);
    return texts;
  }

  private static void addAll(String key, JsonNode node, Map<String, String> texts, Path path) {
    if (node.isObject()) {
      node.forEachEntry(
          (name, child) -> addAll(key.isEmpty() ? name : key + "." + name, child, texts, path));
    } else if (node.valueStream().anyMatch(JsonNode::isContainerNode)) {
      throw new FlowException(
          "%s: %s cannot hold tables or lists. Write a list of texts.".formatted(path, key));
    } else {
      texts.put(
          key,
          node.isArray()
              ? node.valueStream().map(JsonNode::asText).collect(joining("\n"))
              : node.asText());
    }
  }
}
