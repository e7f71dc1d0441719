// Makes the theme's download button save the source that book/_ext/harvest_book.py put in the page.
for (const link of document.querySelectorAll("a.btn-download-source-button")) {
  const { name, text } = JSON.parse(document.getElementById("page-source").textContent);
  link.href = URL.createObjectURL(new Blob([text]));
  link.download = name;
  link.removeAttribute("target");
}
