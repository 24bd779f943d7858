package dev.flow.internal.text;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.toml.TomlMapper;
import dev.flow.FlowException;
import java.nio.file.Path;

/** A parsed TOML file: its values, and the position of each in the text. */
public record TomlDocument(Path path, String text, JsonNode root, TomlOutline outline) {

  public static TomlDocument read(Path path) {
    return parse(path, TextFile.read(path));
  }

  public static TomlDocument parse(Path path, String rawText) {
    String text = rawText.contains("\n") ? rawText : rawText.replace('\r', '\n');
    try {
      TomlMapper mapper = new TomlMapper();
      JsonNode root = mapper.readTree(text);
      TomlOutline outline = new TomlOutline(text);
      // Read decimals as strings to keep their digits: 1.10 may be a version.
      String quoted = outline.withDecimalsQuoted();
      return new TomlDocument(
          path, text, quoted.equals(text) ? root : mapper.readTree(quoted), outline);
    } catch (JsonProcessingException e) {
      int line = e.getLocation() == null ? 0 : e.getLocation().getLineNr();
      String source = text.lines().skip(Math.max(0, line - 1)).findFirst().orElse("");
      throw new FlowException(
          "%s%s is not valid TOML: %s. %s"
              .formatted(
                  path,
                  line < 1 ? "" : ":" + line,
                  String.valueOf(e.getOriginalMessage()).replaceFirst("\\. .*|[.?]+$", ""),
                  advice(String.valueOf(e.getOriginalMessage()), source)),
          e);
    }
  }

  /** The file and, if known, the line of a dotted key, as in {@code flow.toml:12}. */
  public String locationOf(String key) {
    return path + outline.find(key).map(entry -> ":" + entry.line()).orElse("");
  }

  private static String advice(String errorMessage, String line) {
    if (errorMessage.startsWith("Duplicate") || errorMessage.contains("redefined")) {
      return "Give each key and each [table] once.";
    } else if (line.matches(".*[“”‘’„].*")) {
      return "Replace the curly quotes with straight ones.";
    } else if (line.matches(".*[\\p{Cf}\\p{Zs}&&[^ ]].*")) {
      return "The line has a space that is not a plain one. Type it again.";
    } else if (line.contains("\\")) {
      return "Put text that has a \\ in single quotes.";
    }
    return "Text needs quotes, as in mem = \"4G\".";
  }
}
