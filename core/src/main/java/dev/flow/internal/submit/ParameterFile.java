package dev.flow.internal.submit;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import dev.flow.FlowException;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.text.DidYouMean;
import dev.flow.internal.text.LenientJson;
import dev.flow.internal.text.NameNormalizer;
import dev.flow.internal.text.TextFile;
import dev.flow.internal.text.TomlDocument;
import dev.flow.internal.value.FlagInput;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * Reads flag values from a TOML or JSON file. Relative paths in the file are resolved against its
 * folder.
 */
public final class ParameterFile {
  private final Path file;
  private final List<String> flags;
  private final Map<String, FlagInput> inputs = new HashMap<>();

  private ParameterFile(Path file, List<String> flags) {
    this.file = file;
    this.flags = flags;
  }

  /**
   * Returns the file's values by flag name.
   *
   * @param flags the names of the workflow's flags
   */
  public static Map<String, FlagInput> read(Path file, List<String> flags) {
    ParameterFile reader = new ParameterFile(file, flags);
    String text = TextFile.read(file);
    if (FileOperations.name(file).toLowerCase(Locale.ROOT).endsWith(".json")
        || text.stripLeading().startsWith("{")) {
      reader.readJson(text);
    } else {
      reader.readToml(TomlDocument.parse(file, text));
    }
    return reader.inputs;
  }

  private void readToml(TomlDocument document) {
    document
        .root()
        .forEachEntry((name, value) -> add(name, value.toString(), document.locationOf(name)));
  }

  private void readJson(String text) {
    try (JsonParser in = LenientJson.parser(new StringReader(text))) {
      if (in.nextToken() != JsonToken.START_OBJECT) {
        throw new FlowException(
            file + " is not a JSON object. Write one such as {\"min-quality\": 20}.");
      }
      while (in.nextToken() != JsonToken.END_OBJECT) {
        String name = in.currentName();
        String location = file + ":" + in.currentTokenLocation().getLineNr();
        in.nextToken();
        add(name, LenientJson.compact(in), location);
      }
      if (in.nextToken() != null) {
        throw new FlowException(
            "%s:%d has more after the end of its object. Remove that."
                .formatted(file, in.currentTokenLocation().getLineNr()));
      }
    } catch (JsonProcessingException e) {
      throw LenientJson.malformed(file, e);
    } catch (IOException e) {
      throw TextFile.unreadable(file, e);
    }
  }

  private void add(String name, String json, String location) {
    String flag =
        NameNormalizer.match(name, flags)
            .orElseThrow(
                () ->
                    new FlowException(
                        "%s: the workflow has no flag \"%s\". %s"
                            .formatted(location, name, DidYouMean.hint(name, flags))));
    if (inputs.put(flag, FlagInput.ofJson(json, file.resolveSibling(""), location + ": " + name))
        != null) {
      throw new FlowException("%s: --%s is given twice. Remove one.".formatted(location, flag));
    }
  }
}
