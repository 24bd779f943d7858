package dev.flow.internal.value;

import java.nio.file.Path;
import java.util.List;

/**
 * The raw input for a flag, before it is parsed as the flag's type.
 *
 * @param texts one text for each occurrence of the flag, or none to use its default; for JSON
 *     input, one text of compact JSON
 * @param base the folder that relative paths start from
 * @param origin names the input's source in error messages
 */
public record FlagInput(List<String> texts, boolean isJson, Path base, String origin) {

  public static FlagInput ofCommandLine(String flag, List<String> texts, Path base) {
    return new FlagInput(List.copyOf(texts), false, base, "--" + flag);
  }

  public static FlagInput ofJson(String json, Path base, String origin) {
    return new FlagInput(List.of(json), true, base, origin);
  }
}
