package dev.flow.internal.processor;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import javax.lang.model.element.Element;
import javax.lang.model.util.Elements;

/** Extracts plain help text from a Javadoc comment. */
public final class JavadocHelpText {
  private static final Pattern BLOCK_TAG = Pattern.compile("^\\s*(?=@\\w)", Pattern.MULTILINE);
  private static final Pattern INLINE_TAG = Pattern.compile("\\{@\\w+\\s+#?([^}]*)}");
  private static final Pattern MARKUP = Pattern.compile("</?(p|b|i|em|code|br|ul|li)>");

  private final List<String> blocks;

  public JavadocHelpText(Element element, Elements elements) {
    String comment = Objects.requireNonNullElse(elements.getDocComment(element), "");
    this.blocks = BLOCK_TAG.splitAsStream(comment).map(JavadocHelpText::toPlainText).toList();
  }

  public String firstSentence() {
    return blocks.stream()
        .limit(1)
        .filter(text -> !text.startsWith("@"))
        .findFirst()
        .orElse("")
        .replaceFirst("(?<=\\.) .*", "");
  }

  public Optional<String> parameter(CharSequence name) {
    String start = "@param " + name + " ";
    return blocks.stream()
        .filter(block -> block.startsWith(start))
        .findFirst()
        .map(block -> block.substring(start.length()));
  }

  private static String toPlainText(String block) {
    String unmarked = MARKUP.matcher(INLINE_TAG.matcher(block).replaceAll("$1")).replaceAll("");
    return unmarked.replaceAll("\\s+", " ").strip();
  }
}
