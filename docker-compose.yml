# Put POSTGRES_PASSWORD=... and WINDFIT_API_KEYS=... in .env, then:
# docker compose up --build --scale worker=4

x-windfit: &windfit
  build: .
  environment: &database
    WINDFIT_DATABASE_URL: postgresql://windfit@postgres/windfit
    # Kept out of the URL, where special characters would need encoding.
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
  depends_on:
    postgres:
      condition: service_healthy
  init: true
  restart: unless-stopped
  stop_grace_period: 30s

services:
  postgres:
    image: postgres:18
    environment:
      POSTGRES_USER: windfit
      POSTGRES_DB: windfit
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, which the image opens only once it has set the database up.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "windfit"]
      interval: 2s
      retries: 30
    restart: unless-stopped

  api:
    <<: *windfit
    command: ["serve", "--host", "0.0.0.0", "--workers", "0"]
    environment:
      <<: *database
      WINDFIT_API_KEYS: ${WINDFIT_API_KEYS:?set WINDFIT_API_KEYS in .env}
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/readyz")
      interval: 10s
      start_period: 30s

  worker:
    <<: *windfit
    command: ["worker", "--workers", "1"]

volumes:
  postgres:
