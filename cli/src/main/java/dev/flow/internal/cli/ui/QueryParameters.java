package dev.flow.internal.cli.ui;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import java.net.URLDecoder;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The parameters of an HTTP request, from its query string or its form body. */
record QueryParameters(Map<String, String> values) {
  /**
   * Parses URL-encoded form data. Throws {@link IllegalArgumentException} if the encoding is
   * invalid.
   */
  static QueryParameters parse(@Nullable String encoded) {
    Map<String, String> values = new HashMap<>();
    for (String pair : Objects.requireNonNullElse(encoded, "").split("&", -1)) {
      String[] parts = pair.split("=", 2);
      if (parts.length == 2) {
        values.put(URLDecoder.decode(parts[0], UTF_8), URLDecoder.decode(parts[1], UTF_8));
      }
    }
    return new QueryParameters(values);
  }

  Optional<String> find(String name) {
    return Optional.ofNullable(values.get(name)).filter(text -> !text.isEmpty());
  }

  String get(String name) {
    return find(name).orElseThrow(() -> new FlowException("the request lacks its " + name + "."));
  }

  Optional<Integer> number(String name) {
    return find(name)
        .map(
            text -> {
              if (!text.matches("\\d{1,9}")) {
                throw new FlowException("the %s must be a whole number.".formatted(name));
              }
              return Integer.valueOf(text);
            });
  }

  <E extends Enum<E>> Optional<E> choice(String name, Class<E> type) {
    return find(name)
        .map(
            text ->
                Stream.of(type.getEnumConstants())
                    .filter(constant -> constant.name().equals(text))
                    .findFirst()
                    .orElseThrow(
                        () -> new FlowException("there is no %s \"%s\".".formatted(name, text))));
  }
}
