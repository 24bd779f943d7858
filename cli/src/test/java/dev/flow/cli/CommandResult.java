package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;

/** The exit status and output of a finished command. */
record CommandResult(int status, String out, String err) {
  static JsonNode parse(String json) {
    try {
      return new ObjectMapper()
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .readTree(json);
    } catch (JsonProcessingException e) {
      throw new AssertionError("not JSON: " + json, e);
    }
  }

  CommandResult expect(int expected) {
    assertThat(status).as("exit status after:%n%s%s", out, err).isEqualTo(expected);
    return this;
  }

  JsonNode json() {
    return parse(out);
  }

  /** Returns one task from the JSON status that the command printed. */
  JsonNode task(String name) {
    return json()
        .get("tasks")
        .valueStream()
        .filter(task -> task.get("name").asText().equals(name))
        .findFirst()
        .orElseThrow();
  }

  String state() {
    return json().get("state").asText();
  }
}
