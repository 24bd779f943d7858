package dev.flow.internal.settings;

import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * A family of settings whose last name part the user chooses, such as {@code env.NAME}.
 *
 * @param nameRule tells the user which entry names are valid
 */
public record SettingKeyFamily(
    String name, Pattern namePattern, String nameRule, SettingType type, String description) {
  public static final String ANY_NAME = "NAME";

  static SettingKeyFamily ofVariables(String name, String description) {
    return new SettingKeyFamily(
        name,
        Pattern.compile("[A-Za-z_]\\w*"),
        "A variable's name has letters, digits and _, and no digit first.",
        SettingType.VARIABLE,
        description);
  }

  static SettingKeyFamily ofFlags(String name, String description) {
    return new SettingKeyFamily(
        name,
        Pattern.compile("[A-Za-z][\\w-]*"),
        "Write a flag's name without the dashes in front.",
        SettingType.ANY,
        description);
  }

  /** The key of one entry, whose value is free text. */
  public SettingKey<String> key(String entry) {
    return SettingKey.of(name + "." + entry, text -> check(entry, text))
        .withType(type)
        .withDescription(description);
  }

  private String check(String entry, String text) {
    if (!namePattern.matcher(entry).matches()) {
      throw new IllegalArgumentException(
          "\"%s\" is not a valid name. %s".formatted(entry, nameRule));
    } else if (text.indexOf('\0') >= 0) {
      throw new IllegalArgumentException("It cannot hold a NUL character.");
    } else if (type == SettingType.VARIABLE) {
      var unused = SecretReference.tryParse(text);
    }
    return text;
  }

  /** The key with that full name, if it belongs to this table. */
  Optional<SettingKey<String>> find(String key) {
    return key.startsWith(name + ".")
        ? Optional.of(key(key.substring(name.length() + 1)))
        : Optional.empty();
  }

  /** This table's entries in a map of settings, keyed by entry name, in a new map. */
  Map<String, String> entriesIn(Map<String, String> texts) {
    return Settings.section(texts, name + ".");
  }
}
