package dev.flow.internal.store.folder;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.value.Digest;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The right to complete a pending call. It says where its run is, so it works on a host that has no
 * manifest.
 *
 * @param root the run's folder, as the worker saw it
 */
public record CompletionToken(Digest secret, Path root) {
  private static final Pattern FORM = Pattern.compile("([0-9a-f]{32})-([\\w-]+)");

  /**
   * The same for the same seed in the same run, and not to be guessed by anyone who cannot read
   * that run's files.
   */
  public static CompletionToken of(RunFolder folder, Digest seed) {
    return new CompletionToken(
        Digest.builder().add(new ExternalInbox(folder).secret()).add(seed).build(), folder.root());
  }

  /** Empty if the text is none. */
  public static Optional<CompletionToken> parse(String text) {
    Matcher parts = FORM.matcher(text.strip());
    try {
      return parts.matches()
          ? Optional.of(
              new CompletionToken(
                  Digest.parse(parts.group(1)),
                  Path.of(new String(Base64.getUrlDecoder().decode(parts.group(2)), UTF_8))))
          : Optional.empty();
    } catch (IllegalArgumentException garbled) {
      return Optional.empty();
    }
  }

  /** Names its errand, and does not give the secret away. */
  public Digest id() {
    return Digest.builder().add(secret).build();
  }

  /** One word, which needs no quotes in a shell or a URL. */
  public String text() {
    return secret
        + "-"
        + Base64.getUrlEncoder().withoutPadding().encodeToString(root.toString().getBytes(UTF_8));
  }
}
