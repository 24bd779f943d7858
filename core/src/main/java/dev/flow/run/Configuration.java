package dev.flow.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.settings.SettingKey;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.SettingsSection;
import dev.flow.internal.settings.StandardPaths;
import dev.flow.internal.settings.file.SettingValue;
import dev.flow.internal.settings.file.SettingsFile;
import dev.flow.internal.settings.file.SettingsLayers;
import dev.flow.internal.settings.file.SettingsTomlWriter;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.text.TomlDocument;
import dev.flow.internal.text.TomlEditor;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Reads and edits settings. Editing works even while a file holds an invalid key, so that the key
 * can be corrected.
 */
public final class Configuration {
  private static final String BUILT_IN = "built in";

  private final StandardPaths standardPaths;
  private final Optional<String> profile;
  private final Map<String, String> overrides;

  /** The files that settings are kept in, from lowest to highest precedence. */
  public enum Layer {
    /** The file that {@code FLOW_SITE_CONFIG} names. */
    SITE,
    /** {@code ~/.config/flow/config.toml}. */
    USER,
    /** {@code flow.toml} in the working directory. */
    PROJECT
  }

  /** A setting's value, and where it comes from. */
  public static final class Setting {
    private final String key;
    private final String value;
    private final String origin;

    Setting(String key, String value, String origin) {
      this.key = key;
      this.value = value;
      this.origin = origin;
    }

    /** The setting's key, such as {@code tasks.align.mem}. */
    public String key() {
      return key;
    }

    /** The value as text. A list has one line for each item. */
    public String value() {
      return value;
    }

    /**
     * Where the value was set: a file and line, an environment variable, {@code command line} or
     * {@code built in}.
     */
    public String origin() {
      return origin;
    }
  }

  /** Describes a key that can be set. */
  public static final class Declaration {
    private final String key;
    private final String meaning;
    private final String otherwise;
    private final Optional<String> variable;

    Declaration(String key, String meaning, String otherwise, Optional<String> variable) {
      this.key = key;
      this.meaning = meaning;
      this.otherwise = otherwise;
      this.variable = variable;
    }

    /** The key, with {@code NAME} in place of any part that the user chooses. */
    public String key() {
      return key;
    }

    /** What the setting means, as a phrase in Markdown. */
    public String meaning() {
      return meaning;
    }

    /** The default that applies if the key is not set, in Markdown. */
    public String otherwise() {
      return otherwise;
    }

    /** The environment variable that sets the key, if there is one. */
    public Optional<String> variable() {
      return variable;
    }
  }

  Configuration(
      StandardPaths standardPaths, Optional<String> profile, Map<String, String> overrides) {
    this.standardPaths = standardPaths;
    this.profile = profile;
    this.overrides = overrides;
  }

  /**
   * Lists every key. Task options are listed under {@code defaults}, and can also be set under
   * {@code tasks.NAME}.
   */
  public static List<Declaration> keys() {
    List<Declaration> keys = new ArrayList<>();
    for (SettingsSection section : SettingsSection.DOCUMENTED) {
      for (SettingKey<?> key : section.entries()) {
        keys.add(
            new Declaration(
                section.prefix() + key.name(),
                key.description(),
                key.defaultText().map("`%s`"::formatted).orElse(key.defaultDescription()),
                key.environmentVariable()));
      }
    }
    keys.sort(Comparator.comparing(key -> key.key().substring(0, key.key().indexOf('.'))));
    return List.copyOf(keys);
  }

  /** Lists every setting that has a value, sorted by key. */
  public List<Setting> effective() {
    Map<String, Setting> all = new TreeMap<>();
    Map<String, String> builtIn = SettingsTomlWriter.defaultTexts();
    builtIn.put(
        SettingKeys.STORE_PATH.name(),
        HostEnvironment.defaultManifestPath(standardPaths.environment()).toString());
    builtIn.forEach((key, text) -> all.put(key, new Setting(key, text, BUILT_IN)));
    SettingsLayers.read(standardPaths, profile, overrides)
        .effective()
        .forEach((key, settingValue) -> all.put(key, settingOf(settingValue)));
    return List.copyOf(all.values());
  }

  /** Returns the effective value of a key, or empty if it has none. */
  public Optional<Setting> get(String key) {
    String canonicalKey = requireKnownKey(key);
    return effective().stream().filter(setting -> setting.key().equals(canonicalKey)).findFirst();
  }

  /**
   * Returns a key's value as written in one file. If a profile was named, this reads the profile's
   * section.
   */
  public Optional<Setting> get(Layer layer, String key) {
    String canonicalKey = requireKnownKey(key);
    return in(layer).stream().filter(setting -> setting.key().equals(canonicalKey)).findFirst();
  }

  /** Lists all settings in one file. If a profile was named, this reads the profile's section. */
  public List<Setting> in(Layer layer) {
    Path file = file(layer);
    return Files.exists(file)
        ? SettingsFile.read(file).settingValues(profile).stream()
            .map(Configuration::settingOf)
            .toList()
        : List.of();
  }

  /** The file of a layer, which need not exist. */
  public Path file(Layer layer) {
    return switch (layer) {
      case SITE ->
          standardPaths
              .siteFile()
              .orElseThrow(
                  () ->
                      new FlowException(
                          "there is no site file. Name one with %s."
                              .formatted(StandardPaths.SITE_VARIABLE)));
      case USER -> standardPaths.userFile();
      case PROJECT -> standardPaths.projectFile();
    };
  }

  /**
   * Writes a setting to a file, in the profile's section if a profile was named. The rest of the
   * file is preserved, including comments.
   *
   * @param values a single value, or the items of a list
   */
  public void set(Layer layer, String key, List<String> values) {
    String canonicalKey = requireKnownKey(key);
    String text = SettingsTomlWriter.join(canonicalKey, values);
    Settings.check(canonicalKey, text);
    TomlDocument document = open(layer);
    save(
        document.path(),
        new TomlEditor(document)
            .set(
                nameIn(document, canonicalKey),
                SettingsTomlWriter.toTomlValue(canonicalKey, text)));
  }

  /**
   * Removes a key from a file, even a key that is not a valid setting. Returns false if the key was
   * not there.
   */
  public boolean unset(Layer layer, String key) {
    TomlDocument document = open(layer);
    Optional<String> changed =
        new TomlEditor(document).unset(nameIn(document, SettingsSection.canonicalName(key)));
    changed.ifPresentOrElse(text -> save(document.path(), text), () -> requireKnownKey(key));
    return changed.isPresent();
  }

  /** Writes a new file that sets nothing, and shows every key in a comment. */
  public void init(Layer layer) {
    Path file = file(layer);
    if (Files.exists(file)) {
      throw new FlowException(
          file + " exists already. Change it with flow config set, or move it away first.");
    }
    save(file, SettingsTomlWriter.template());
  }

  private static String requireKnownKey(String key) {
    String name = SettingsSection.canonicalName(key);
    var unused = SettingsSection.declaration(name);
    return name;
  }

  /** Returns the key's name in this file, which may use the short name of the workflow setting. */
  private String nameIn(TomlDocument document, String key) {
    String shortName = SettingsFile.tomlKey(profile, key.substring(key.indexOf('.') + 1));
    return key.equals(SettingKeys.WORKFLOW.name()) && document.outline().find(shortName).isPresent()
        ? shortName
        : SettingsFile.tomlKey(profile, key);
  }

  private TomlDocument open(Layer layer) {
    Path file = file(layer);
    return Files.exists(file) ? TomlDocument.read(file) : TomlDocument.parse(file, "");
  }

  private static void save(Path file, String text) {
    try {
      var unused = TomlDocument.parse(file, text);
    } catch (FlowException e) {
      throw new FlowException(
          "that key clashes with another in %s, which is unchanged. Edit it by hand."
              .formatted(file),
          e);
    }
    FileOperations.rewriteUserFile(file, text.getBytes(UTF_8));
  }

  private static Setting settingOf(SettingValue settingValue) {
    return new Setting(settingValue.key(), settingValue.text(), settingValue.origin());
  }
}
