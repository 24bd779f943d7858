package dev.flow.internal.value;

import java.nio.file.Path;
import java.util.List;

/**
 * What a flag was given, before it is read as the flag's type.
 *
 * @param texts one for each time that it was typed, and none for its default; or one of compact
 *     JSON
 * @param base the folder that its relative paths start from
 * @param origin names it in a message
 */
public record FlagInput(List<String> texts, boolean isJson, Path base, String origin) {

  public static FlagInput typed(String flag, List<String> texts, Path base) {
    return new FlagInput(List.copyOf(texts), false, base, "--" + flag);
  }

  public static FlagInput json(String json, Path base, String origin) {
    return new FlagInput(List.of(json), true, base, origin);
  }
}
