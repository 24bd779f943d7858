package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.WebDriverException;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;

/**
 * A headless Chromium that can reach only loopback, shared by the tests of one class. It starts on
 * first use.
 */
final class Browser implements AfterAllCallback {
  private static final int MAX_TAB_PRESSES = 100;

  private ChromeDriver driver;
  private Path home;

  ChromeDriver driver() {
    if (driver == null) {
      Programs.require("chromium", "chromedriver");
      try {
        home = Files.createTempDirectory("flow-browser");
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      ChromeDriverService service =
          new ChromeDriverService.Builder()
              .usingDriverExecutable(Programs.find("chromedriver").orElseThrow().toFile())
              .withEnvironment(
                  Map.of(
                      "HOME",
                      home.toString(),
                      "XDG_CONFIG_HOME",
                      home.toString(),
                      "XDG_CACHE_HOME",
                      home.toString()))
              .build();
      driver =
          new ChromeDriver(
              service,
              new ChromeOptions()
                  .setBinary(Programs.find("chromium").orElseThrow().toFile())
                  .addArguments(
                      "--headless=new",
                      "--no-sandbox",
                      "--disable-dev-shm-usage",
                      "--window-size=1280,1600",
                      "--no-proxy-server",
                      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"));
    }
    return driver;
  }

  @Override
  public void afterAll(ExtensionContext context) {
    if (driver != null) {
      driver.quit();
      driver = null;
      FileOperations.deleteTreeQuietly(home);
    }
  }

  void open(String url) {
    driver().get("about:blank");
    takeConsoleErrors();
    driver().get(url);
  }

  /** Waits until the elements that match the selector contain all of these texts. */
  void awaitText(String selector, String... texts) {
    eventually()
        .untilAsserted(() -> assertThat(String.join("\n", texts(selector))).contains(texts));
  }

  List<String> texts(String selector) {
    return driver().findElements(By.cssSelector(selector)).stream()
        .map(element -> element.getDomProperty("textContent").strip())
        .toList();
  }

  WebElement find(String selector) {
    return eventually()
        .until(() -> driver().findElement(By.cssSelector(selector)), WebElement::isDisplayed);
  }

  /** Tabs to the link or button with this text, and presses Enter. */
  void press(String text) {
    eventually().until(() -> texts("a, button:enabled").contains(text));
    for (int tabs = 0;
        !driver().switchTo().activeElement().getDomProperty("textContent").strip().equals(text);
        tabs++) {
      assertThat(tabs).as("presses of Tab to reach " + text).isLessThan(MAX_TAB_PRESSES);
      new Actions(driver()).sendKeys(Keys.TAB).perform();
    }
    new Actions(driver()).sendKeys(Keys.ENTER).perform();
  }

  void type(String selector, String text) {
    find(selector).sendKeys(Keys.chord(Keys.CONTROL, "a"), text);
  }

  /** Returns the errors in the browser's console since the last call of this method. */
  List<String> takeConsoleErrors() {
    return driver().manage().logs().get(LogType.BROWSER).getAll().stream()
        .map(LogEntry::getMessage)
        .toList();
  }

  /**
   * Starts a wait that ignores driver errors, since the page may replace an element at any time.
   */
  static ConditionFactory eventually() {
    return Project.eventually()
        .atMost(Duration.ofMinutes(2))
        .ignoreExceptionsInstanceOf(WebDriverException.class);
  }
}
