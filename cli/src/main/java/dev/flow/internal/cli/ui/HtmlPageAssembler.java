package dev.flow.internal.cli.ui;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.List;

/** Assembles the UI as a single HTML document, with all styles and scripts inlined. */
final class HtmlPageAssembler {
  private static final List<String> STYLES =
      List.of("/META-INF/resources/webjars/uplot/1.6.30/dist/uPlot.min.css", "page.css");
  private static final List<String> SCRIPTS =
      List.of(
          "/META-INF/resources/_static/htm/3.1.1/preact/standalone.umd.js",
          "/META-INF/resources/webjars/dagre/0.8.4/dist/dagre.min.js",
          "/META-INF/resources/webjars/uplot/1.6.30/dist/uPlot.iife.min.js",
          "source.js",
          "parts.js",
          "graph.js",
          "overview.js",
          "timeline.js",
          "charts.js",
          "logs.js",
          "calls.js",
          "resources.js",
          "app.js");

  private HtmlPageAssembler() {}

  static String forServer() {
    return of("'self'", "null");
  }

  /** Returns the page for an offline report, with the given JSON embedded as its only data. */
  static String forReport(String reportJson) {
    return of("'none'", reportJson);
  }

  /**
   * Builds the page. Its content security policy allows only the page's own script, so no task
   * output can run as code.
   */
  private static String of(String connectSource, String reportJson) {
    String style = concatenateResources(STYLES, "\n");
    String script = concatenateResources(SCRIPTS, ";\n");
    String policy =
        "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; connect-src %s; style-src %s; script-src %s"
            .formatted(connectSource, hash(style), hash(script));
    return resource("page.html")
        .formatted(policy, style, reportJson.replace("<", "\\u003c"), script);
  }

  private static String concatenateResources(List<String> names, String separator) {
    return names.stream().map(HtmlPageAssembler::resource).collect(joining(separator));
  }

  private static String resource(String name) {
    try (InputStream in = requireNonNull(HtmlPageAssembler.class.getResourceAsStream(name), name)) {
      // A browser drops carriage returns before it checks the hash.
      return new String(in.readAllBytes(), UTF_8).replace("\r", "");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String hash(String text) {
    try {
      return "'sha256-%s'"
          .formatted(
              Base64.getEncoder()
                  .encodeToString(
                      MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8))));
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every JDK has SHA-256", e);
    }
  }
}
