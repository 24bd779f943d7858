package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Tests which requests the page's server refuses. Requests are written straight to a socket, since
 * an HTTP client would not let a test choose the Host header.
 */
class PageAccessControlIT {
  @RegisterExtension final Project project = new Project();

  private URI url;
  private String run;

  @BeforeEach
  void serveAFailedRun() {
    project.workflow(
        """
        @Job void job(Context ctx) throws Exception {
          ctx.asset("plot", Files.writeString(Path.of("plot.html"), "<b>plotted</b>"));
          Probe.ran("job");
        }
        """);
    project.write("break-job", "");
    run = project.flow("submit", "--json").expect(1).json().get("run").asText();
    url = URI.create(project.startUi());
  }

  @Test
  void everyRequestNeedsTheTokenAndALoopbackHostAndNoForeignOrigin() throws IOException {
    for (String request :
        List.of(
            "GET /",
            "GET /internal/runs",
            "GET /internal/asset",
            "GET /nothing",
            "POST /internal/retry")) {
      String withToken = request + "?" + url.getQuery();
      assertThat(send(request, validHostHeader())).startsWith("HTTP/1.1 403").contains("token");
      assertThat(send(withToken + "0", validHostHeader())).startsWith("HTTP/1.1 403");
      assertThat(send(withToken, "Host: localhost.example.org:" + url.getPort()))
          .startsWith("HTTP/1.1 403");
      assertThat(send(withToken, validHostHeader(), "Origin: http://127.0.0.1:1"))
          .startsWith("HTTP/1.1 403");
      assertThat(send(withToken, validHostHeader(), "Origin: null")).startsWith("HTTP/1.1 403");
    }
    assertThat(
            send(
                "GET /internal/runs?" + url.getQuery(),
                "Host: localhost:9000",
                "Origin: http://localhost:9000"))
        .as("through a tunnel")
        .startsWith("HTTP/1.1 200")
        .contains(run);
    assertThat(get("retry")).startsWith("HTTP/1.1 404");
    assertThat(project.flow("events", run, "--level", "run").out())
        .as("nothing was retried")
        .hasLineCount(2);

    String listener = "0100007F:%04X".formatted(url.getPort());
    assertThat(Project.read(Path.of("/proc/net/tcp")) + Project.read(Path.of("/proc/net/tcp6")))
        .containsPattern(listener + " 0+:0000 0A");
    assertThat(URI.create(project.startUi()).getQuery())
        .matches("token=[0-9a-f]{48}")
        .isNotEqualTo(url.getQuery());
    assertThat(project.flow("ui", "--port", Integer.toString(url.getPort())).expect(2).err())
        .contains("Choose another with --port");
  }

  @Test
  void onlyARegisteredFileIsServedAndOnlyAsADownload() throws IOException {
    assertThat(get("asset", "name=plot"))
        .contains(
            "<b>plotted</b>",
            "application/octet-stream",
            "attachment; filename*=UTF-8''plot.html",
            "nosniff");
    assertThat(get("csv")).contains("0,FAILED");
    assertThat(get("asset", "name=W.java")).startsWith("HTTP/1.1 400").doesNotContain("class W");
    assertThat(get("../W.java")).startsWith("HTTP/1.1 404");

    project.delete("plot.html");
    Files.createSymbolicLink(project.path("plot.html"), project.path("W.java"));
    assertThat(get("asset", "name=plot")).startsWith("HTTP/1.1 400").doesNotContain("class W");
  }

  private String get(String route, String... more) throws IOException {
    return send(
        "GET /internal/%s?%s&run=%s&task=job&index=0&%s"
            .formatted(route, url.getQuery(), run, String.join("&", more)),
        validHostHeader());
  }

  private String validHostHeader() {
    return "Host: " + url.getAuthority();
  }

  private String send(String request, String... headers) throws IOException {
    String form = request.startsWith("POST") ? "run=" + run : "";
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), url.getPort())) {
      socket
          .getOutputStream()
          .write(
              (request
                      + " HTTP/1.1\r\n"
                      + String.join("\r\n", headers)
                      + "\r\nConnection: close\r\nContent-Length: "
                      + form.length()
                      + "\r\n\r\n"
                      + form)
                  .getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }
}
