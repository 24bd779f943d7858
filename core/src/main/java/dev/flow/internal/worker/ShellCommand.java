package dev.flow.internal.worker;

import static java.util.stream.Collectors.joining;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A command with its placeholders filled. Values never become part of the command's text: each is
 * put in a variable, and its placeholder becomes a reference to that. So even a placeholder in an
 * odd place cannot make bash run a value as code.
 *
 * @param script what bash is given
 * @param display the command as one would have typed it
 * @param paths those among its values
 */
record ShellCommand(String script, String display, List<Path> paths) {
  private static final String PLACEHOLDER = "{}";
  private static final String ESCAPED = "{{}}";

  static ShellCommand of(String template, Object... values) {
    StringBuilder variables = new StringBuilder();
    StringBuilder command = new StringBuilder();
    StringBuilder display = new StringBuilder();
    ShellQuoting quoting = new ShellQuoting(template);
    List<Path> paths = new ArrayList<>();
    int used = 0;
    for (int i = 0; i < template.length(); ) {
      boolean escaped = template.startsWith(ESCAPED, i);
      if (!escaped && template.startsWith(PLACEHOLDER, i)) {
        if (used < values.length) {
          List<Object> items = items(values[used], used);
          items.stream().filter(Path.class::isInstance).map(Path.class::cast).forEach(paths::add);
          List<String> words = items.stream().map(Object::toString).toList();
          variables.append(
              "flow_%d=(%s)\n"
                  .formatted(
                      used, words.stream().map(ShellCommand::literal).collect(joining(" "))));
          command.append(quoting.at(i).reference("flow_" + used));
          display.append(ShellWords.join(words));
        }
        used++;
        i += PLACEHOLDER.length();
      } else {
        String text = escaped ? PLACEHOLDER : template.substring(i, i + 1);
        command.append(text);
        display.append(text);
        i += escaped ? ESCAPED.length() : 1;
      }
    }
    if (used != values.length) {
      throw new IllegalArgumentException(
          "the command has %d {} but was given %d values (write {{}} for a literal {}): %s"
              .formatted(used, values.length, template));
    }
    return new ShellCommand(
        variables + "eval " + literal(command.toString()) + " </dev/null\n",
        display.toString(),
        paths);
  }

  private static String literal(String text) {
    if (text.indexOf('\0') >= 0) {
      throw new IllegalArgumentException("a shell command cannot hold a NUL character");
    }
    return "'" + text.replace("'", "'\\''") + "'";
  }

  private static List<Object> items(@Nullable Object value, int position) {
    if (value == null) {
      throw new IllegalArgumentException(
          "value %d of the shell command is null".formatted(position + 1));
    }
    List<Object> items = new ArrayList<>();
    // A path is iterable too, but is one word.
    if (value instanceof Collection<?> collection) {
      collection.forEach(element -> items.addAll(items(element, position)));
    } else if (value instanceof Optional<?> optional) {
      optional.ifPresent(content -> items.addAll(items(content, position)));
    } else if (value.getClass().isArray()) {
      for (int i = 0; i < java.lang.reflect.Array.getLength(value); i++) {
        items.addAll(items(java.lang.reflect.Array.get(value, i), position));
      }
    } else {
      items.add(value);
    }
    return items;
  }
}
