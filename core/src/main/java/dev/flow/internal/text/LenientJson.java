package dev.flow.internal.text;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import dev.flow.FlowException;
import java.io.IOException;
import java.io.Reader;
import java.io.StringWriter;
import java.io.Writer;
import java.nio.file.Path;

/** Parses JSON as people write it, allowing comments, trailing commas and NaN. */
public final class LenientJson {
  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .enable(
              JsonReadFeature.ALLOW_JAVA_COMMENTS,
              JsonReadFeature.ALLOW_TRAILING_COMMA,
              JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .build()
          .setRootValueSeparator(null);

  private LenientJson() {}

  public static JsonParser parser(Reader in) throws IOException {
    return FACTORY.createParser(in);
  }

  public static JsonGenerator generator(Writer out) throws IOException {
    return FACTORY.createGenerator(out);
  }

  /**
   * Converts the text to standard JSON without white space.
   *
   * @throws IllegalArgumentException if the text is not JSON
   */
  public static String compact(String text) {
    try (JsonParser in = FACTORY.createParser(text)) {
      if (in.nextToken() == null) {
        throw new IllegalArgumentException("it is empty");
      }
      String json = compact(in);
      if (in.nextToken() != null) {
        throw new IllegalArgumentException("it is not valid JSON: there is more after its end");
      }
      return json;
    } catch (IOException e) {
      throw new IllegalArgumentException("it is not valid JSON: " + errorMessage(e), e);
    }
  }

  /**
   * Converts the value at the parser's current token to compact JSON. Numbers keep their digits.
   */
  public static String compact(JsonParser in) throws IOException {
    StringWriter text = new StringWriter();
    try (JsonGenerator out = generator(text)) {
      int depth = 0;
      do {
        JsonToken token = depth == 0 ? in.currentToken() : in.nextToken();
        if (!token.isNumeric()) {
          out.copyCurrentEvent(in);
        } else if (in.getText().matches("-?\\d.*")) {
          out.writeNumber(in.getText());
        } else {
          out.writeString(in.getText());
        }
        depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
      } while (depth > 0);
    }
    return text.toString();
  }

  public static FlowException malformed(Path file, JsonProcessingException e) {
    JsonLocation at = e.getLocation();
    String location =
        at == null ? "" : ": line %d, column %d".formatted(at.getLineNr(), at.getColumnNr());
    return new FlowException(
        "%s%s is not valid JSON: %s. Correct it there.".formatted(file, location, errorMessage(e)),
        e);
  }

  static String errorMessage(IOException e) {
    String message =
        e instanceof JsonProcessingException json ? json.getOriginalMessage() : e.getMessage();
    return String.valueOf(message)
        .replaceFirst("(?s) \\((start marker|for \\w+ starting) at .*", "");
  }
}
